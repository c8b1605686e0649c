"""What all simulated instruments share: checked attributes, records, faults and power."""

import copy
import difflib
import math
import threading
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Any

from bridge.sim.faults import Faults
from bridge.sim.records import Event, Record, Request, Result


class Refused(ValueError):
    """The instrument does not take this value."""


class WrongState(Refused):
    """The instrument cannot do this at the moment."""


@dataclass(frozen=True)
class Span:
    low: float
    high: float

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and self.low <= value <= self.high

    def __repr__(self) -> str:
        return f"{self.low:g} to {self.high:g}"


ANY_FLOAT = Span(-3.4e38, 3.4e38)
SECONDS = Span(0, 3600)


@dataclass
class Clock:
    now: float = -math.inf
    busy_until: float = -math.inf  # the reply in hand, and every later request, waits for this


class Instrument:
    """Public class attributes are the state. Setting one is a change at the panel."""

    address = 1
    powered = True
    reply_delay = 0.001
    command_gap = 0.0

    def __init__(self, model: str, protocol: str) -> None:
        self._lock = threading.RLock()
        self._catch_up: Callable[[], None] = lambda: None
        self._built = False
        self.model = model
        self.protocol = protocol
        self.clock = Clock()
        self.faults = Faults()
        self.requests: Record[Request] = Record()
        self.changes: Record[Event] = Record()
        self.actions: Record[Event] = Record()
        self.results: Record[Result] = Record()
        self.unasked: Record[Result] = Record()
        self.short_silences = 0
        self.boots = 0
        self._allowed: dict[str, Container[Any]] = {
            "address": range(1, 0x64),
            "reply_delay": SECONDS,
            "command_gap": SECONDS,
        }
        self._build()
        self._built = True

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_") or not self._built:
            object.__setattr__(self, name, value)
            return
        with self._lock:
            self._catch_up()
            if not hasattr(self, name):
                near = difflib.get_close_matches(name, dir(self), n=1)
                hint = f'. Did you mean "{near[0]}"?' if near else ""
                raise AttributeError(f'{self.model} has no attribute "{name}"{hint}')
            self._check(name, value)
            booting = name == "powered" and value and not self.powered
            object.__setattr__(self, name, value)
            if booting:
                self.boots += 1
                self.clock.busy_until = -math.inf
                self._boot()
            self._changed(name)

    def connect(self, lock: threading.RLock, catch_up: Callable[[], None]) -> None:
        """Share a host's lock, and have it bring the line up to date before each change."""
        self._lock = lock
        self._catch_up = self.faults.on_change = catch_up

    def set(self, **state: Any) -> None:
        """Change several attributes with no request in between."""
        with self._lock:
            for name, value in state.items():
                setattr(self, name, value)

    def power_cycle(self) -> None:
        with self._lock:
            self.powered = False
            self.powered = True

    def keep_records(self, entries: int | None) -> None:
        """Bound each record: 0 only counts, and None keeps everything."""
        with self._lock:
            records = (self.requests, self.changes, self.actions, self.results, self.unasked)
            for record in (*records, self.faults.fired):
                record.keep(entries)

    def ran(self, action: str) -> int:
        """How often an action is in the record."""
        return sum(event.name == action for event in self.actions)

    def change(self, name: str, value: Any) -> None:
        """Set an attribute as a request does."""
        setattr(self, name, value)
        self.changes.add(Event(self.clock.now, name, value))

    def change_entry(self, table: str, key: Any, value: Any) -> None:
        """Set one entry of a dict attribute as a request does."""
        getattr(self, table)[key] = value
        self.changes.add(Event(self.clock.now, table, (key, value)))

    def act(self, name: str, argument: Any = None) -> None:
        self.actions.add(Event(self.clock.now, name, argument))

    def advance(self, now: float) -> None:
        self.clock.now = max(now, self.clock.now)

    def _check(self, name: str, value: Any) -> None:
        allowed = self._allowed.get(name)
        if allowed is not None and value not in allowed:
            if isinstance(allowed, range):
                allowed = Span(allowed[0], allowed[-1])
            raise Refused(f"{name} of {self.model} cannot be {value!r}: it takes {allowed}")

    def _restore(self, state: dict[str, Any]) -> None:
        """Put values back without the side effects of setting them one by one."""
        vars(self).update(copy.deepcopy(state))

    def _snapshot(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: copy.deepcopy(getattr(self, name)) for name in names}

    def _build(self) -> None:
        """Add the attributes and limits that depend on the model."""

    def _boot(self) -> None:
        """Lose what does not survive a power cycle."""

    def _changed(self, name: str) -> None:
        """Follow up a change of one attribute."""


class ScpiInstrument(Instrument):
    """The options of an instrument that can speak SCPI."""

    echo = "off"
    terminator = "\n"
    encoding = "gbk"
    answers_idn = True
    error_style = "both"

    def _build(self) -> None:
        self.errors: list[int] = []
        self._allowed |= {
            "echo": ("off", "char", "line"),
            "terminator": ("\n", "\r", "\r\n", "\0"),
            "encoding": ("gbk", "utf-8"),
            "error_style": ("code", "text", "both"),
        }

    def _boot(self) -> None:
        self.errors.clear()
