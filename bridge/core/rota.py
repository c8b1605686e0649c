"""When each of a device's polls is next due."""

from collections.abc import Iterable
from dataclasses import dataclass

from bridge.config.devices import DeviceSpec
from bridge.config.mapping.keys import ONCE
from bridge.core.clock import now
from bridge.core.schedule import Schedule
from bridge.model.point import Role
from bridge.protocols.driver import Driver, Poll

_IDLE_PERIOD = 0.05
"""For a poll that had nothing to ask, whose own period may be zero."""
_LONGEST_MEASUREMENT_BACKOFF = 5.0
_LONGEST_SETTING_BACKOFF = 60.0
_RETRY_SPACING = 8.0
"""Between retries of a device's failing settings, each of which may cost two timeouts."""
_OPTIONAL_TRIES = 2


@dataclass(eq=False, slots=True)
class Chore:
    """A device's poll; or, with none, the probe that gets it in step."""

    device: str
    poll: Poll | None = None
    period: float = 0.0
    is_measurement: bool = False
    is_optional: bool = False
    """It only asks who the instrument is, which some units never tell."""
    due: float = 0.0
    failures: int = 0
    has_worked: bool = False


class Rota:
    def __init__(self, spec: DeviceSpec, driver: Driver, schedule: Schedule[Chore]) -> None:
        self._driver, self._schedule = driver, schedule
        self._chores = {
            poll: _chore(spec, poll, period) for poll, period in polled(spec, driver).items()
        }
        self._next_retry = 0.0
        self.first_round: set[Chore] = set()
        """The polls that have yet to be made since the device came back."""
        self.set_aside: list[Chore] = []
        """Polls that fell due while the device could not be polled."""

    def restart(self) -> None:
        self.set_aside.clear()
        self.first_round = {chore for chore in self._chores.values() if not chore.is_optional}
        self._next_retry = 0.0
        for chore in self._chores.values():
            chore.due, chore.failures = now(), 0
            self._schedule.put(chore, chore.due, chore.due + chore.is_optional)

    def resume(self) -> None:
        for chore in self.set_aside:
            self._put(chore, chore.due)
        self.set_aside.clear()

    def measure_first(self) -> None:
        """After time lost to a fault, so that a run of them cannot starve the measurements."""
        for chore in self._chores.values():
            if chore.is_measurement and not chore.failures and chore.due <= now():
                self._schedule.put(chore, chore.due, 0.0)

    def read_soon(self, names: Iterable[str]) -> None:
        for poll in {self._driver.poll_of.get(name) for name in names}:
            if poll is not None and (chore := self._chores.get(poll)):
                chore.due = now()
                self._schedule.put(chore, chore.due, chore.due)

    def done(self, chore: Chore, started: float, was_idle: bool) -> None:
        chore.failures, chore.has_worked = 0, True
        self.first_round.discard(chore)
        period = max(chore.period, _IDLE_PERIOD) if was_idle else chore.period
        self._put(chore, max(chore.due + period, started + period / 2))

    def failed(self, chore: Chore, was_costly: bool) -> None:
        chore.failures += 1
        self.first_round.clear()
        self._put(chore, self._retry_at(chore) if was_costly else now() + chore.period)

    def _retry_at(self, chore: Chore) -> float:
        """A poll that keeps costing timeouts must not crowd out those that work."""
        if chore.is_optional and not chore.has_worked:
            return ONCE if chore.failures >= _OPTIONAL_TRIES else now() + _LONGEST_SETTING_BACKOFF
        if chore.failures == 1 and (chore.has_worked or chore.is_measurement):
            return now()
        longest = _LONGEST_MEASUREMENT_BACKOFF if chore.is_measurement else _LONGEST_SETTING_BACKOFF
        due = now() + max(_slack(chore), min(2.0 ** min(chore.failures - 2, 8), longest))
        if not chore.is_measurement:
            due = max(due, self._next_retry)
            self._next_retry = max(now(), self._next_retry) + _RETRY_SPACING
        return due

    def _put(self, chore: Chore, due: float) -> None:
        chore.due = due
        if due < ONCE:
            self._schedule.put(chore, due, due + _slack(chore))


def polled(spec: DeviceSpec, driver: Driver) -> dict[Poll, float]:
    """The polls that a site needs of a device, each at the rate of its fastest point."""
    periods = {
        poll: [spec.periods[n] for n in poll.names if n in spec.periods] for poll in driver.polls
    }
    return {poll: min(found) for poll, found in periods.items() if found}


def _chore(spec: DeviceSpec, poll: Poll, period: float) -> Chore:
    points, entries = spec.profile.points, spec.profile.entries
    is_measurement = any(points[name].role is Role.MEASUREMENT for name in poll.names)
    is_optional = all(entries[name].identifies for name in poll.names)
    return Chore(spec.name, poll, period, is_measurement, is_optional)


def _slack(chore: Chore) -> float:
    return 0.0 if chore.period == ONCE else chore.period
