"""A range and its parameters, as the MF, MS and SF frames carry them."""

from collections.abc import Mapping
from dataclasses import dataclass

from bridge.config.mapping.calibrator_keys import CalibratorSection, Extra, RangeEntry
from bridge.protocols.calibrator import frames


@dataclass(frozen=True, slots=True)
class Setup:
    choice: int
    range: RangeEntry
    mode: int = 0
    """The cold junction's mode or the excitation current, where the range has one."""
    temperature: float = 0.0

    @classmethod
    def read(cls, data: bytes, ranges: Mapping[int, RangeEntry]) -> "Setup":
        choice = next((at for at, entry in ranges.items() if entry.code.encode() == data[:2]), None)
        if choice is None:
            raise frames.unreadable(data)
        entry, rest = ranges[choice], data[2:].rstrip(b"\0")
        if entry.extra is Extra.JUNCTION:
            return cls(choice, entry, *read_junction(rest))
        if rest not in ((b"0", b"1") if entry.extra is Extra.EXCITATION else (b"",)):
            raise frames.unreadable(data)
        return cls(choice, entry, int(rest or 0))

    def moved_to(self, choice: int, entry: RangeEntry, section: CalibratorSection) -> "Setup":
        """On another range. The parameters carry over where it has the same kind."""
        if entry.extra is self.range.extra:
            return Setup(choice, entry, self.mode, self.temperature)
        modes = {Extra.JUNCTION: section.junction, Extra.EXCITATION: section.excitation}
        return Setup(choice, entry, modes.get(entry.extra, 0))

    def parameters(self, padding: int) -> bytes:
        """`padding` is how many NULs follow the code of a range that has no parameters."""
        code = self.range.code.encode()
        if self.range.extra is Extra.JUNCTION:
            return code + print_junction(self.mode, self.temperature)
        if self.range.extra is Extra.EXCITATION:
            return code + b"%d" % self.mode + bytes(frames.TEMPERATURE_WIDTH)
        return code + bytes(padding)


def read_junction(data: bytes) -> tuple[int, float]:
    if data[:1] not in (b"0", b"1", b"2"):
        raise frames.unreadable(data)
    return int(data[:1]), frames.read_number(data[1:], frames.TEMPERATURE_WIDTH)


def print_junction(mode: int, temperature: float) -> bytes:
    return b"%d" % mode + frames.print_number(temperature, frames.TEMPERATURE_WIDTH, 1)
