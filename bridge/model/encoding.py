"""Values as Modbus registers, towards the PLC and towards an instrument alike."""

import math
import struct
from dataclasses import dataclass
from enum import StrEnum

from bridge.model.errors import Code, Fault
from bridge.model.reading import Value
from bridge.model.types import PointType, shortest_f32, tidy

_FORMATS = {
    PointType.BOOL: ">H",
    PointType.ENUM: ">H",
    PointType.U16: ">H",
    PointType.I16: ">h",
    PointType.U32: ">I",
    PointType.I32: ">i",
    PointType.F32: ">f",
    PointType.F64: ">d",
}


class Order(StrEnum):
    """The order of a value's bytes on the wire; A is the most significant."""

    ABCD = "ABCD"
    CDAB = "CDAB"
    BADC = "BADC"
    DCBA = "DCBA"

    def arrange(self, data: bytes) -> bytes:
        """Turn big-endian bytes into wire order. Doing it again turns them back."""
        if self is Order.ABCD:
            return data
        if self is Order.DCBA:
            return data[::-1]
        words = [data[at : at + 2] for at in range(0, len(data), 2)]
        if self is Order.CDAB:
            return b"".join(reversed(words))
        return b"".join(word[::-1] for word in words)

    def for_type(self, kind: PointType) -> "Order":
        """What a server-wide or device-wide order means for one type.

        It concerns numbers of several registers. Single registers and text stay as Modbus has them.
        """
        return self if kind.registers() > 1 else Order.ABCD


@dataclass(frozen=True, slots=True)
class Encoding:
    """How one value lies in registers: value = register contents x scale + offset."""

    type: PointType
    order: Order = Order.ABCD
    length: int = 0
    """A string's size in bytes."""
    scale: float = 1.0
    offset: float = 0.0

    @property
    def count(self) -> int:
        return self.type.registers(self.length)

    @property
    def unscaled(self) -> "Encoding":
        """For the registers' contents as they stand."""
        return Encoding(self.type, self.order, self.length)

    def encode(self, value: Value) -> bytes:
        """Raises Fault where the value does not fit: it is never wrapped or cut."""
        if isinstance(value, str):
            return self._encode_text(value)
        number = value if self._is_plain else tidy((value - self.offset) / self.scale)
        if not self.type.is_float and math.isfinite(number):
            number = _round_half_away(number)
        low, high = self.type.span
        if not (low <= number <= high or (self.type.is_float and math.isnan(number))):
            raise Fault(Code.OUT_OF_RANGE, f"{value} does not fit the type {self.type}")
        return self.order.arrange(struct.pack(_FORMATS[self.type], number))

    def decode(self, data: bytes) -> Value:
        """A bool comes back as the register's number, for the point to judge.

        Raises Fault where a string is not UTF-8.
        """
        if self.type is PointType.STRING:
            try:
                return self._arrange_text(data).split(b"\0")[0].decode()
            except UnicodeDecodeError:
                raise Fault(Code.OUT_OF_RANGE, "the text is not ASCII or UTF-8") from None
        number: float
        (number,) = struct.unpack(_FORMATS[self.type], self.order.arrange(data))
        if self.type is PointType.F32:
            number = shortest_f32(number)
        return number if self._is_plain else tidy(number * self.scale + self.offset)

    @property
    def _is_plain(self) -> bool:
        return self.scale == 1 and self.offset == 0

    def _encode_text(self, text: str) -> bytes:
        data = text.encode()
        if len(data) > self.length:
            raise Fault(Code.OUT_OF_RANGE, f"the text is longer than {self.length} bytes")
        return self._arrange_text(data.ljust(2 * self.count, b"\0"))

    def _arrange_text(self, data: bytes) -> bytes:
        # Text always runs from the first register to the last; only a register's bytes can swap.
        return Order.BADC.arrange(data) if self.order in (Order.BADC, Order.DCBA) else data


def _round_half_away(number: float) -> int:
    fraction, units = math.modf(abs(number))
    whole = int(units) + (fraction >= 0.5)
    return -whole if number < 0 else whole
