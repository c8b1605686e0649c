"""The `calibrator:` keys of a mapping file."""

from enum import StrEnum
from typing import Annotated

from pydantic import AfterValidator

from bridge.config.fields import Integer, Named, Scale, Section, String, between, keyword


class Quantity(StrEnum):
    """What a point can be bound to."""

    MEASURE_ON = "measure_on"
    LOOP_POWER = "loop_power"
    MEASURE_RANGE = "measure_range"
    MEASURED = "measured"
    MEASURE_JUNCTION = "measure_junction"
    MEASURE_JUNCTION_TEMPERATURE = "measure_junction_temperature"
    SOURCE_ON = "source_on"
    SOURCE_RANGE = "source_range"
    SOURCE_JUNCTION = "source_junction"
    SOURCE_JUNCTION_TEMPERATURE = "source_junction_temperature"
    EXCITATION = "excitation"
    SETPOINT = "setpoint"
    AMPLITUDE = "amplitude"


class Extra(StrEnum):
    """What a range has beside its value."""

    NONE = "none"
    JUNCTION = "junction"
    EXCITATION = "excitation"
    AMPLITUDE = "amplitude"


def _two_digits(code: str) -> str:
    if len(code) != 2 or not (code.isascii() and code.isdigit()):
        raise ValueError("a range's code is two digits: its function and its number")
    return code


class RangeEntry(Section):
    """One range, as the calibrator's frames have it."""

    code: Annotated[String, AfterValidator(_two_digits)]
    scale: Scale = 1.0
    """The point's value is the number in the frame x scale."""
    decimals: Annotated[Integer, between(0, 5)] = 0
    """Of a set-point in the frame."""
    extra: Annotated[Extra, keyword(Extra)] = Extra.NONE


class CalibratorSection(Section):
    """The calibrator's ranges, by the labels of the range points' choices."""

    measure_ranges: Named[RangeEntry] = {}
    source_ranges: Named[RangeEntry] = {}
    junction: Annotated[Integer, between(0, 2)] = 1
    """The cold-junction mode on entering a thermocouple range: 0 off, 1 automatic, 2 manual."""
    excitation: Annotated[Integer, between(0, 1)] = 1
    """The excitation current on entering a range that has one: 0 is 0.1 mA, 1 is 1 mA."""
