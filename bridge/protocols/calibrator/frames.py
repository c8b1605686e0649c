"""The calibrator's frames, and the numbers in them."""

import re

from bridge.model.errors import Code, Fault
from bridge.protocols.dialogue import BUFFER_LIMIT, babbling, own_echo, quoted

REMOTE = b"\x1bR"
LOCAL = b"\x1bL"
QUERY = b"?"
ACK = b"\x06"
NAK = b"\x15"

MEASUREMENT_WIDTH = 7
SETPOINT_WIDTH = 8
TEMPERATURE_WIDTH = 6
LONGEST_REPLY = 15

_END = b"?\r"
_NUMBER = re.compile(rb"[ +-][0-9]+\.[0-9]*")
_NAMES = {
    REMOTE: "remote control",
    LOCAL: "local control",
    b"MO": "measuring",
    b"MP": "loop power",
    b"MF": "measure range",
    b"MS": "cold junction",
    b"MD": "measurement",
    b"SO": "output",
    b"SF": "source range",
    b"SD": "set-point",
    b"SP": "set-point meaning",
}


def request(command: bytes, parameters: bytes = b"") -> bytes:
    return b"0" + command + parameters + b"\r"


def name_of(command: bytes) -> str:
    return _NAMES.get(command, quoted(command))


def print_number(number: float, width: int, decimals: int) -> bytes:
    """A plus sign is a space. Raises Fault where the number does not fit: it is never cut."""
    digits = f"{abs(number):#0{width - 1}.{decimals}f}"
    if len(digits) >= width:
        raise Fault(Code.OUT_OF_RANGE, f"{number:g} does not fit the calibrator's range")
    return (("-" if number < 0 and float(digits) else " ") + digits).encode()


def read_number(data: bytes, width: int) -> float:
    if len(data) != width or not _NUMBER.fullmatch(data):
        raise unreadable(data)
    return float(data)


def unreadable(data: bytes) -> Fault:
    return Fault(Code.BAD_REPLY, f"the calibrator's reply {quoted(data)} makes no sense")


def describe(data: bytes, sent: bool) -> str:
    found = re.fullmatch(rb"0(..)(.*)\r" if sent else rb"#\$(..)(.*)\?\r", data, re.DOTALL)
    if found is None:
        return "not a whole frame"
    words = {QUERY: "query", ACK: "accepted", NAK: "refused"}
    rest = found[2].rstrip(b"\0")
    return f"{name_of(found[1])} {words.get(rest[-1:], quoted(rest) if rest else '')}".strip()


class CalibratorReply:
    """Passes over stray bytes, and over late replies to other commands."""

    def __init__(self, command: bytes, parameters: bytes) -> None:
        self.request = request(command, parameters)
        self._command = command
        self._buffer = bytearray()
        self.data = b""

    @property
    def pending(self) -> int:
        return min(len(self._buffer), LONGEST_REPLY)

    def feed(self, data: bytes) -> bool:
        self._buffer += data
        start = self._buffer.find(b"#$" + self._command)
        end = self._buffer.find(_END, start + 4)
        if start >= 0 and end >= 0:
            self.data = bytes(self._buffer[start + 4 : end])
            return True
        if len(self._buffer) > BUFFER_LIMIT:
            raise babbling()
        return False

    def missing(self) -> Fault:
        if self.request in self._buffer:
            return own_echo()
        if self._buffer.strip(b"\0"):
            return unreadable(bytes(self._buffer))
        return Fault(Code.NO_REPLY, f"no reply about the {name_of(self._command)}")
