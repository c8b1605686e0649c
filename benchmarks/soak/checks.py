"""The promises, checked. Each function gives one line for each breach that the records show."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from statistics import median
from typing import TypeVar

from benchmarks.soak.lineup import MAX_AGE, SETTINGS_PERIOD, TIMEOUT
from benchmarks.soak.records import BUSY, Fact, Records, Usage

T = TypeVar("T")
Spans = dict[tuple[str, float], list[tuple[float, float]]]
"""For a point and a value: from when until when."""

_SLACK = 1.0
"""For an instrument's own cycle (0.5 s at most), a reply's way and the bridge's 0.1 s tick."""
MEASUREMENT_AGE = MAX_AGE + _SLACK
SETTING_AGE = 3 * SETTINGS_PERIOD + 3 * TIMEOUT + _SLACK
MEMORY_GROWTH = 1.0
DESCRIPTOR_GROWTH = 3
"""Clients come and go, and the state file is open for a moment at a time."""


def wrong_values(records: Records) -> Iterator[str]:
    allowed = _allowed_spans(records)
    reported = set()
    for point, value, asked, answered in records.sightings:
        spans = allowed.get((point, value), [])
        if not _overlaps(spans, asked, answered) and (point, value) not in reported:
            reported.add((point, value))
            owner = next((name for name, other in allowed if other == value), "no point")
            why = "its value at another time" if spans else f"a value of {owner}"
            yield f"{point} read {value:g} at {answered:.3f}, which is {why}"
    for request in records.requests:
        if request.returned is not None:
            point, value = request.returned
            facts = records.measured[point]
            if not any(
                f.value == value and request.asked <= f.time <= request.ended for f in facts
            ):
                yield (
                    f"{request.command} {request.number} returned {value:g} at "
                    f"{request.ended:.3f}, which was not measured for it"
                )


def lost_writes(records: Records) -> Iterator[str]:
    held = _held_spans(records)
    for point, value, asked, answered, exception in records.writes:
        if exception == 0 and not _overlaps(held.get((point, value), []), asked, answered):
            yield f"{point} = {value:g} was acknowledged at {answered:.3f}, but was not set"


def refused_writes_sent(records: Records) -> Iterator[str]:
    held = _held_spans(records)
    for (point, value), writes in _grouped(records.writes, lambda w: (w.point, w.value)).items():
        # Once a value has been asked for in earnest, its arrival proves nothing.
        earnest = next((write.asked for write in writes if write.exception != BUSY), math.inf)
        if any(writes[0].asked <= start < earnest for start, _ in held.get((point, value), [])):
            yield f"{point} = {value:g} was refused at {writes[0].answered:.3f}, and yet was set"


def repeated_commands(records: Records) -> Iterator[str]:
    requests = _grouped(records.requests, lambda request: request.command)
    for command, times in records.actions.items():
        starts = [request.asked for request in requests[command]]
        for index, runs in _grouped(times, lambda at, s=starts: bisect_left(s, at)).items():
            if index == 0:
                yield f"{command} ran at {runs[0]:.3f}, before any request"
            elif len(runs) > 1:
                number = requests[command][index - 1].number
                yield f"{command} {number} ran {len(runs)} times, last at {runs[-1]:.3f}"


def false_successes(records: Records) -> Iterator[str]:
    for request in records.requests:
        times = records.actions[request.command]
        if request.result == 0 and not any(request.asked <= at <= request.ended for at in times):
            yield f"{request.command} {request.number} succeeded at {request.ended:.3f} unrun"


def growth(records: Records) -> Iterator[str]:
    early, late = early_and_late(records)
    if late.megabytes > early.megabytes + MEMORY_GROWTH:
        yield f"memory grew from {early.megabytes:.1f} to {late.megabytes:.1f} MB"
    if late.descriptors > early.descriptors + DESCRIPTOR_GROWTH:
        yield f"descriptors grew from {early.descriptors} to {late.descriptors}"


def internal_errors(records: Records) -> Iterator[str]:
    for before, line in pairwise(["", *records.log.splitlines()]):
        if line.startswith("Traceback"):
            yield f"the log has a traceback behind: {before}"


CHECKS: dict[str, Callable[[Records], Iterator[str]]] = {
    "Wrong good values": wrong_values,
    "Acknowledged writes lost": lost_writes,
    "Refused writes sent later": refused_writes_sent,
    "Repeated commands": repeated_commands,
    "Successes that never ran": false_successes,
    "Growth of memory or descriptors": growth,
    "Internal errors": internal_errors,
}


def early_and_late(records: Records) -> tuple[Usage, Usage]:
    """The second and the last quarter of the last process's life. The first is its warm-up."""

    def summary(samples: list[Usage]) -> Usage:
        times, megabytes, descriptors = zip(*samples, strict=True)
        return Usage(median(times), median(megabytes), max(descriptors))

    quarter = max(1, len(records.usage) // 4)
    return summary(records.usage[: 2 * quarter][-quarter:]), summary(records.usage[-quarter:])


def _held_spans(records: Records) -> Spans:
    """When each setting had each value."""
    spans: Spans = defaultdict(list)
    for point, facts in records.settings.items():
        for fact, following in pairwise([*facts, Fact(math.inf, math.nan)]):
            spans[point, fact.value].append((fact.time, following.time))
    return spans


def _allowed_spans(records: Records) -> Spans:
    """When each point may show each value as good."""
    spans: Spans = defaultdict(list)
    for point, facts in records.measured.items():
        for at, value in facts:
            spans[point, value].append((at, at + MEASUREMENT_AGE))
    acknowledged = _grouped((w for w in records.writes if w.exception == 0), lambda w: w.point)
    for (point, value), held in _held_spans(records).items():
        writes = acknowledged[point]
        for start, end in held:
            # An old value may linger until the next poll, but not past an acknowledged write.
            after = range(bisect_left(writes, end, key=lambda write: write.answered), len(writes))
            told = next((writes[n].answered for n in after if writes[n].value != value), math.inf)
            spans[point, value].append((start, min(end + SETTING_AGE, told)))
    return spans


def _overlaps(spans: Iterable[tuple[float, float]], asked: float, answered: float) -> bool:
    return any(start <= answered and asked <= end for start, end in spans)


def _grouped(items: Iterable[T], key: Callable[[T], object]) -> defaultdict[object, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups
