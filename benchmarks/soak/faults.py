"""What goes wrong, and when. A seed fixes the plan; the machine's timing picks the victims."""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from benchmarks.soak.lineup import TIMEOUT
from bridge.sim import Host

LATEST = 20 * TIMEOUT
KILLS_END = 0.4
"""The share of the run with kills. The rest shows how one process ages."""

_REPLY_FAULTS = ("late", "lost", "split", "corrupt")
_UNASKED_CHANCE = 0.01
_REPLY_FAULT_PERIOD = 0.2
_VERY_LATE_PERIOD = 1.0
_UNPLUG_PERIOD = 3.0
_KILL_PERIOD = 15.0


class Blow(NamedTuple):
    at: float
    """Seconds into the run."""
    strike: Callable[[], None]


def plan_faults(
    dice: random.Random, seconds: float, hosts: Sequence[Host], kill: Callable[[], None]
) -> list[Blow]:
    def moments(period: float, end: float = seconds) -> Iterator[float]:
        """One in each period, so that a short run gets its share too."""
        slots = max(1, round(end / period))
        return ((slot + dice.random()) * end / slots for slot in range(slots))

    instruments = [instrument for host in hosts for instrument in host.instruments]
    for instrument in instruments:
        instrument.faults.seed(dice.getrandbits(32))
        if getattr(instrument, "send_mode", None) == "auto":
            # Unasked results answer no request, and so `once` never hits them.
            for kind in ("lost", "split", "corrupt"):
                instrument.faults.sometimes(kind, _UNASKED_CHANCE)
    plan = [Blow(at, kill) for at in moments(_KILL_PERIOD, KILLS_END * seconds)]
    for at in moments(_REPLY_FAULT_PERIOD):
        kind = dice.choice(_REPLY_FAULTS)
        value = {"late": dice.uniform(0.5, 2) * TIMEOUT, "split": dice.uniform(0.002, 0.05)}
        plan.append(Blow(at, partial(dice.choice(instruments).faults.once, kind, value.get(kind))))
    for kind, period, span in (
        ("late", _VERY_LATE_PERIOD, (2 * TIMEOUT, LATEST)),
        ("unplug", _UNPLUG_PERIOD, (0.1, 2.0)),
    ):
        for at in moments(period):
            plan.append(
                Blow(at, partial(dice.choice(hosts).faults.once, kind, dice.uniform(*span)))
            )
    return sorted(plan, key=lambda blow: blow.at)


def count_faults(hosts: Sequence[Host]) -> Counter[str]:
    """Those that struck. The lines carry the long delays, and the instruments the short ones."""
    struck: Counter[str] = Counter()
    for host in hosts:
        struck.update(event.name.replace("late", "very late") for event in host.faults.fired)
        for instrument in host.instruments:
            struck.update(event.name for event in instrument.faults.fired)
    return struck
