"""Back-to-back polls, beside what the wire allows."""

from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.bench.figures import Figure, Target, ratios
from benchmarks.bench.rig import Rig
from benchmarks.bench.wire import CASES, Case, loaded_bus

_TARGETS = {9600: 0.95, 115200: 0.85}


def measure(rig: Rig) -> Iterator[Figure]:
    def poll_times(case: Case) -> tuple[float, float, float]:
        with loaded_bus(rig, case) as bus:
            poll, seconds = bus.watch(rig.seconds(2))
            return seconds, bus.least_time(poll), bus.least_time(poll, silence=0)

    results = rig.interleaved(5, {case: partial(poll_times, case) for case in CASES})
    for case, rounds in results.items():
        taken, least, barest = zip(*rounds, strict=True)
        detail = f"{1 / median(taken):.1f} of {1 / least[0]:.1f} polls a second"
        if barest != least:
            detail += f"; {median(ratios(barest, taken)):.1%} if 3.5 characters stood for 1.75 ms"
        target = Target("at least", _TARGETS[case.baud])
        work = f"Polls over {case}, beside the wire's limit"
        yield Figure(work, ratios(least, taken), "{:.1%}", target, detail)
