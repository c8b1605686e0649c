"""What a scan has found, and what every protocol offers the search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from bridge.scan.candidates import Candidate
from bridge.scan.wire import Wire

LIKELY_STATIONS = 4
"""So many of the first station numbers are tried at every baud rate before any of the rest."""


@dataclass(frozen=True, slots=True)
class Finding:
    """One instrument."""

    candidate: Candidate | None
    """None where no mapping fits it."""
    address: int | None = None
    notes: list[str] = field(default_factory=list)
    """What the reader of its entry must know, as sentences."""


class Odds(IntEnum):
    USUAL = 0
    LIKELY = 1
    RARE = 2


class Attempt(NamedTuple):
    """One way of calling, to be tried at each baud rate."""

    odds: Odds
    label: str
    run: Callable[[Wire], list[Finding]]
    """Once anything answers, it finds all that is on the line."""


def station_tiers(stations: Sequence[int]) -> list[tuple[Odds, Sequence[int]]]:
    parts = (stations[:1], stations[1:LIKELY_STATIONS], stations[LIKELY_STATIONS:])
    return [(odds, part) for odds, part in zip(Odds, parts, strict=True) if part]


def in_words(stations: Sequence[int]) -> str:
    """Such as "stations 1-4, 9"."""
    runs: list[list[int]] = []
    for station in stations:
        if runs and runs[-1][-1] == station - 1:
            runs[-1][1:] = [station]
        else:
            runs.append([station])
    listed = ", ".join("-".join(map(str, run)) for run in runs)
    return f"station{'s' if len(stations) > 1 else ''} {listed}"
