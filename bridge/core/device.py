"""A device's life cycle: coming online, being polled, falling out of step and going offline."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from bridge.config.devices import DeviceSpec
from bridge.config.mapping.keys import ONCE
from bridge.core.clock import now
from bridge.core.operations import Operations
from bridge.core.reporter import Report, Reporter
from bridge.core.schedule import Schedule
from bridge.model.errors import Code, Fault
from bridge.model.point import Role
from bridge.model.reading import Quality, Reading, Value
from bridge.model.status import State
from bridge.protocols.dialogue import Dialogue, Settle
from bridge.protocols.driver import Driver, Poll
from bridge.protocols.samples import Sample

log = logging.getLogger(__name__)
T = TypeVar("T")

_LOSES_STEP = (Code.NO_REPLY, Code.BAD_REPLY, Code.PORT_FAILED, Code.INTERRUPTED)
_QUALITIES = {Code.BAD_REPLY: Quality.INVALID, Code.REFUSED: Quality.REFUSED}
_FIRST_SETTLE = 0.2
_IDLE_PERIOD = 0.05
"""For a poll that had nothing to ask, whose own period may be zero."""
_LONGEST_BACKOFF = {Role.MEASUREMENT: 5.0, Role.SETTING: 60.0}
_TRIES_FOR_ONCE = 2


@dataclass(eq=False, slots=True)
class Chore:
    """A device's poll; or, with none, the probe that gets it in step."""

    device: "Device"
    poll: Poll | None = None
    period: float = 0.0
    due: float = 0.0
    failures: int = 0


class Device:
    def __init__(
        self,
        spec: DeviceSpec,
        driver: Driver,
        schedule: Schedule[Chore],
        emit: Callable[[list[Report]], None],
    ) -> None:
        self.name, self.driver, self._spec, self._schedule = spec.name, driver, spec, schedule
        self.sets = spec.profile.sets
        self.reporter = Reporter(spec, emit)
        self.reporter.on_outdated = self._read_soon
        driver.on_unasked = self._hear
        self._operations = Operations(spec.profile, driver, self.reporter)
        self._chores = {
            poll: Chore(self, poll, period) for poll, period in polled(spec, driver).items()
        }
        self._unread: set[Chore] = set()
        self._is_started = False
        """It has had its init sequence and its settings since it was last offline."""
        self.probe = Chore(self)
        self.in_step = False
        """The next reply can be trusted to answer the next request."""
        self.is_paused = False
        self.set_aside: list[Chore] = []
        """Polls that fell due while it could not be polled."""

    @property
    def is_offline(self) -> bool:
        return self.reporter.health.state is State.OFFLINE and not self._is_started

    def offline_fault(self) -> Fault:
        return Fault(Code.OFFLINE, f"{self.name} is offline: {self.reporter.health.reason}")

    def connect(self) -> Dialogue[None]:
        is_first = self.reporter.health.state is State.STARTING
        try:
            if not (yield from self.driver.probe(self._is_started)):
                # That may have been a late reply, with the probe's own still to come.
                yield Settle(_FIRST_SETTLE if is_first else None)
                yield from self.driver.probe(self._is_started)
            yield from self._operations.tidy_up(())
            if not self._is_started:
                yield from self._start()
        except Fault as fault:
            self.go_offline(fault)
            return
        self.in_step, self.probe.failures = True, 0
        self.resume()

    def go_offline(self, fault: Fault) -> None:
        self.in_step = self._is_started = False
        self.probe.failures += 1
        if fault.code is not Code.INTERRUPTED:
            self.reporter.go_offline(fault)

    def farewell(self) -> Dialogue[None]:
        for name, value in self._operations.borrowed.items():
            yield from self.driver.write({name: value})
        yield from self.driver.farewell()

    def resume(self) -> None:
        for chore in self.set_aside:
            self._schedule.put(chore, chore.due, chore.due + _slack(chore))
        self.set_aside.clear()

    def poll(self, chore: Chore) -> Dialogue[None]:
        assert chore.poll is not None
        started = now()
        try:
            samples = yield from self._operations.poll(chore.poll)
        except Fault as fault:
            chore.failures += 1
            self._unread.clear()
            # Some units never tell who they are. That is no fault of the device.
            self._fail(fault, chore.poll.names, None if chore.period == ONCE else chore)
            chore.due = now() + self._backoff(chore)
        else:
            chore.failures = 0
            self._unread.discard(chore)
            self.reporter.clear(chore)
            self.reporter.publish(samples)
            period = chore.period if samples else max(chore.period, _IDLE_PERIOD)
            chore.due = max(chore.due + period, started + period / 2)
        if not self._unread:
            self.reporter.go_online()
        if chore.due < ONCE:
            self._schedule.put(chore, chore.due, chore.due + _slack(chore))

    def write(self, values: Mapping[str, Value], who: str) -> Dialogue[dict[str, Reading]]:
        points = self._spec.profile.points
        what = ", ".join(
            f"{self.name}.{name} = {points[name].show(v)}" for name, v in values.items()
        )
        return self._serve(self._operations.write(values), what, who, values)

    def run(self, command: str, argument: Value | None, who: str) -> Dialogue[dict[str, Reading]]:
        what = f"{self.name}.{command}({'' if argument is None else repr(argument)})"
        affected = self._spec.profile.procedures[command].affects
        try:
            returned = yield from self._serve(
                self._operations.run(command, argument), what, who, ()
            )
        except Fault:
            yield from self._tidy_up(affected)
            raise
        yield from self._tidy_up(affected)
        return returned

    def forward(self, pdu: bytes, who: str, only_reads: bool) -> Dialogue[bytes]:
        if only_reads:
            return (yield from self._serve(self.driver.forward(pdu), None, who, ()))
        what = f"{self.name} was passed {pdu[:16].hex(' ').upper()}"
        reply = yield from self._serve(self.driver.forward(pdu), what, who, ())
        self._read_soon(self._spec.periods)
        return reply

    def _start(self) -> Dialogue[None]:
        self.reporter.hold()
        yield from self.driver.start()
        for name, value in self._spec.settings.items():
            try:
                yield from self._operations.write({name: value})
                log.info("%s.%s is set as the site lists it", self.name, name)
            except Fault as fault:
                if fault.code in _LOSES_STEP:
                    raise
                self.reporter.fail(name, Fault(Code.SETTING_FAILED, f"a listed setting: {fault}"))
        self._is_started = True
        self.reporter.limit_hold()
        self.set_aside.clear()
        self._unread = {chore for chore in self._chores.values() if chore.period < ONCE}
        for chore in self._chores.values():
            chore.due, chore.failures = now(), 0
            self._schedule.put(chore, chore.due, chore.due + (chore.period == ONCE))
        if not self._unread:
            self.reporter.go_online()

    def _serve(
        self, work: Dialogue[T], what: str | None, who: str, touched: Iterable[str]
    ) -> Dialogue[T]:
        """Do a client's job, and log it if it changes anything."""
        self.reporter.go_online()
        try:
            result = yield from work
        except Fault as fault:
            if fault.code in (Code.BUSY, Code.OUT_OF_RANGE):
                raise
            if what is not None:
                log.warning("%s, asked by %s: %s", what, who, fault)
            self._fail(fault, touched if fault.code in _LOSES_STEP else (), None)
            self._read_soon(touched)
            raise
        if what is not None:
            log.info("%s, asked by %s: confirmed", what, who)
        for name in touched:
            self.reporter.clear(name)
        return result

    def _tidy_up(self, affected: Iterable[str]) -> Dialogue[None]:
        """A failure here is not the command's. What is borrowed goes back on the next connect."""
        try:
            if self.in_step:
                yield from self._operations.tidy_up(affected)
                return
        except Fault as fault:
            self._fail(fault, (), None)
        self._read_soon(affected)

    def _fail(self, fault: Fault, names: Iterable[str], cause: Chore | None) -> None:
        if fault.code in _LOSES_STEP:
            self.in_step = False
        if fault.code is not Code.INTERRUPTED:
            self.reporter.fail(cause, fault)
            quality = _QUALITIES.get(fault.code, Quality.NO_COMMUNICATION)
            self.reporter.publish(dict.fromkeys(names, Sample(None, quality)))

    def _backoff(self, chore: Chore) -> float:
        """A poll that keeps costing timeouts must not crowd out those that work."""
        assert chore.poll is not None
        if chore.period == ONCE:
            return ONCE if chore.failures >= _TRIES_FOR_ONCE else _LONGEST_BACKOFF[Role.SETTING]
        if self.in_step or chore.failures == 1:
            return chore.period if self.in_step else 0.0
        points = self._spec.profile.points
        longest = min(_LONGEST_BACKOFF[points[name].role] for name in chore.poll.names)
        return max(chore.period, min(2.0 ** min(chore.failures - 2, 8), longest))

    def _read_soon(self, names: Iterable[str]) -> None:
        for poll in {self.driver.poll_of.get(name) for name in names}:
            if poll is not None and (chore := self._chores.get(poll)) and chore.period < ONCE:
                chore.due = now()
                self._schedule.put(chore, chore.due, chore.due)

    def _hear(self, samples: dict[str, Sample], max_age: float) -> None:
        self.reporter.publish(samples, self._spec.max_age or max_age)


def polled(spec: DeviceSpec, driver: Driver) -> dict[Poll, float]:
    """The polls that a site needs of a device, each at the rate of its fastest point."""
    periods = {
        poll: [spec.periods[n] for n in poll.names if n in spec.periods] for poll in driver.polls
    }
    return {poll: min(found) for poll, found in periods.items() if found}


def _slack(chore: Chore) -> float:
    return 0.0 if chore.period == ONCE else chore.period
