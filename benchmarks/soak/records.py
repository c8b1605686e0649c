"""What a run leaves behind for the checks. All times are of `time.monotonic()`."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

BUSY = 0x06


class Fact(NamedTuple):
    """An instrument measured this value, or its setting became this value."""

    time: float
    value: float


class Sighting(NamedTuple):
    """A client read a good value."""

    point: str
    value: float
    asked: float
    answered: float


class Write(NamedTuple):
    point: str
    value: float
    asked: float
    answered: float
    exception: int | None
    """0 if it was acknowledged, and None if the connection broke first."""


@dataclass
class Request:
    """One number of a command, however often it was written."""

    command: str
    number: int
    asked: float
    ended: float | None = None
    result: int | None = None
    returned: tuple[str, float] | None = None
    """The measurement that it stands for, and the good value that came back."""


class Usage(NamedTuple):
    time: float
    megabytes: float
    descriptors: int


@dataclass
class Records:
    seconds: float
    # From the simulators
    measured: dict[str, list[Fact]] = field(default_factory=dict)
    settings: dict[str, list[Fact]] = field(default_factory=dict)
    actions: dict[str, list[float]] = field(default_factory=dict)
    """When each command ran."""
    faults: Counter[str] = field(default_factory=Counter)
    # From the clients
    sightings: list[Sighting] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)
    requests: list[Request] = field(default_factory=list)
    traffic: Counter[str] = field(default_factory=Counter)
    # From the bridge's process
    usage: list[Usage] = field(default_factory=list)
    """Of the last process, which is never killed."""
    log: str = ""


def rounded(value: float) -> float:
    """What a value and its 32-bit float have in common."""
    return float(f"{value:.6g}")
