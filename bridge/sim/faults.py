"""Switches that make an instrument or a whole line misbehave."""

import random
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bridge.sim.records import Event, Record

# Each kind with its default value.
KINDS: dict[str, float | bytes | None] = {
    "late": 1.0,  # seconds
    "lost": None,
    "split": 0.016,  # seconds between three bursts
    "corrupt": None,
    "stray": None,
    "replace": b"",
    "babble": 300,  # bytes
    "unplug": None,  # seconds until the replug
    "silent": None,
    "deaf": 0.02,  # seconds
    "refuse": None,
    "echo": None,
}


@dataclass(eq=False)
class Fault:
    kind: str
    value: Any
    match: bytes
    chance: float = 1.0
    times: int | None = None


class Faults:
    """The faults that are switched on. `match` limits one to requests that contain it."""

    def __init__(self) -> None:
        self.fired: Record[Event] = Record()
        self.dice = random.Random(0)
        self.on_change: Callable[[], None] = lambda: None
        # Replaced whole, never edited, so that the line reads it without the lock.
        self.active: tuple[Fault, ...] = ()
        self._lock = threading.Lock()

    def once(self, kind: str, value: Any = None, *, match: bytes | str = b"") -> None:
        self._add(kind, value, match, times=1)

    def always(self, kind: str, value: Any = None, *, match: bytes | str = b"") -> None:
        self._add(kind, value, match)

    def sometimes(
        self, kind: str, chance: float, value: Any = None, *, match: bytes | str = b""
    ) -> None:
        if not 0 <= chance <= 1:
            raise ValueError(f"a chance is between 0 and 1, not {chance}")
        self._add(kind, value, match, chance=chance)

    def seed(self, seed: int) -> None:
        self.dice.seed(seed)

    def clear(self, kind: str | None = None) -> None:
        with self._lock:
            self.active = tuple(f for f in self.active if kind not in (None, f.kind))

    def standing(self, kind: str) -> bool:
        return any(
            f.kind == kind and f.times is None and f.chance == 1 and not f.match
            for f in self.active
        )

    def take(self, kind: str, request: bytes, now: float) -> Fault | None:
        """The fault of this kind that strikes now. Unasked results have an empty request."""
        for fault in self.active:
            if fault.kind != kind or fault.match not in request:
                continue
            if (fault.times and not request) or self.dice.random() >= fault.chance:
                continue
            if fault.times:
                with self._lock:
                    self.active = tuple(f for f in self.active if f is not fault)
            self.fired.add(Event(now, kind, request))
            return fault
        return None

    def _add(self, kind: str, value: Any, match: bytes | str, **when: Any) -> None:
        if kind not in KINDS:
            raise ValueError(f'no fault is named "{kind}". Choose from {", ".join(KINDS)}')
        if isinstance(value, int | float) and value < 0:
            raise ValueError(f"the value of {kind} cannot be negative")
        match = match.encode() if isinstance(match, str) else match
        fault = Fault(kind, KINDS[kind] if value is None else value, match, **when)
        with self._lock:
            self.active += (fault,)
        self.on_change()
