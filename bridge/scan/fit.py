"""Tell which mapping fits an instrument, by which of its points answer."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from bridge.model.point import Role
from bridge.model.reading import Quality
from bridge.protocols.driver import Driver
from bridge.scan.candidates import Candidate
from bridge.scan.finding import Finding
from bridge.scan.wire import Wire

_MOST_MISSED = 3
"""A real unit may lack a few of its manual's points. With more missing, it is another model."""


class Fit(NamedTuple):
    candidate: Candidate
    answered: frozenset[str]
    missed: frozenset[str]
    extras: int
    """How many points answered that only some units have. They prove nothing."""


def examine(
    wire: Wire, candidate: Candidate, driver: Driver, optional: Collection[str] = ()
) -> Fit | None:
    """Poll each point once. None as soon as the mapping is clearly the wrong one."""
    profile, gap = candidate.profile, driver.gap(wire.port.byte_time)
    good: set[str] = set()
    missed: set[str] = set()
    for poll in driver.polls:
        if all(profile.entries[name].identifies for name in poll.names):
            continue
        samples = wire.ask(poll.read(), gap, driver.overhear)
        # A measurement may be anything, but a setting has a value that its mapping knows.
        strange = {
            name
            for name, sample in (samples or {}).items()
            if sample.quality is Quality.INVALID and profile.points[name].role is Role.SETTING
        }
        failed = set(poll.names) if samples is None else strange
        good |= set(poll.names) - failed
        missed |= failed.difference(optional)
        if len(missed) > _MOST_MISSED:
            return None
    answered = frozenset(good.difference(optional))
    if len(answered) <= len(missed):
        return None
    return Fit(candidate, answered, frozenset(missed), len(good - answered))


def best_of(fits: Iterable[Fit | None], address: int | None) -> Finding | None:
    """A mapping is ruled out by one that misses less, or that explains all it does and more."""
    ranked = sorted(
        filter(None, fits), key=lambda fit: (len(fit.missed), -len(fit.answered), -fit.extras)
    )
    if not ranked:
        return None
    best, notes = ranked[0], ["It was recognised by which of its points answer."]
    rivals = [
        fit.candidate
        for fit in ranked[1:]
        if len(fit.missed) == len(best.missed) and not fit.answered < best.answered
    ]
    notes += doubt(best.candidate, rivals)
    if best.missed:
        notes.append(f"CHECK: these points do not answer: {', '.join(sorted(best.missed))}.")
    return Finding(best.candidate, address, notes)


def doubt(chosen: Candidate, rivals: Collection[Candidate]) -> list[str]:
    if not rivals:
        return []
    names = " or ".join(rival.name for rival in rivals)
    return [
        f"CHECK: harmless queries cannot tell {chosen.name} from {names}. "
        "Read the model off the instrument, and set `mapping` to match."
    ]
