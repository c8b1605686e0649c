"""The Modbus dialect that all four meters share, over a table of registers."""

import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from bridge.sim.models.instrument import Instrument, Refused
from bridge.sim.syntax.rtu import Bad, ModbusError, RtuStation
from bridge.sim.syntax.station import Served
from bridge.sim.wire import Wire

READ_LIMIT, WRITE_LIMIT = 106, 104
WORD, LONG, FLOAT = struct.Struct(">H"), struct.Struct(">I"), struct.Struct(">f")
OFF_ON = (False, True)


class Register(NamedTuple):
    layout: struct.Struct
    read: Callable[[], Any] | None = None
    write: Callable[[Any], object] | None = None
    swapped: bool = False  # CDAB


Registers = dict[int, Register]


def plain(instrument: Instrument, name: str, layout: struct.Struct) -> Register:
    return Register(layout, lambda: getattr(instrument, name), lambda v: instrument.change(name, v))


def choice(
    instrument: Instrument, name: str, values: Sequence[Any] | Mapping[int, Any]
) -> Register:
    """An attribute whose values are numbered from 0, or as the keys say."""
    by_number = dict(values) if isinstance(values, Mapping) else dict(enumerate(values))
    numbers = {value: number for number, value in by_number.items()}

    def write(number: int) -> None:
        if number not in by_number:
            raise Refused(f"{name} has no choice {number}")
        instrument.change(name, by_number[number])

    return Register(WORD, lambda: numbers[getattr(instrument, name)], write)


def button(action: Callable[[], object]) -> Register:
    """A register that cannot be read, and acts when 1 is written to it."""

    def write(value: int) -> None:
        if value != 1:
            raise Refused("only 1 may be written")
        action()

    return Register(WORD, write=write)


class RegisterStation(RtuStation[Served]):
    def __init__(self, instrument: Served, wire: Wire) -> None:
        super().__init__(instrument, wire)
        self._table = self._registers()

    def _registers(self) -> Registers:
        raise NotImplementedError

    def _serve(self, function: int, data: bytes, request: bytes) -> bytes | None:
        if function == 8 and data[:2] == b"\0\0":
            return data
        if function not in (3, 4, 16):
            raise ModbusError(Bad.FUNCTION)
        first, count = struct.unpack_from(">HH", data)
        registers = self._span(first, count, writing=function == 16)
        if not 1 <= count <= (WRITE_LIMIT if function == 16 else READ_LIMIT):
            raise ModbusError(Bad.COUNT)
        try:
            if function != 16:
                return bytes([2 * count]) + self._read(registers)
            if data[4] != 2 * count:
                raise ModbusError(Bad.COUNT)
            if self.refuses(request):
                raise ModbusError(Bad.VALUE)
            return data[:4] if self._write(registers, data[5:]) else None
        except Refused:
            raise ModbusError(Bad.VALUE) from None

    def _span(self, address: int, count: int, writing: bool) -> list[Register]:
        registers, end = [], address + count
        while address < end:
            register = self._table.get(address)
            if register is None or (register.write if writing else register.read) is None:
                raise ModbusError(Bad.REGISTER)
            registers.append(register)
            address += register.layout.size // 2
        if address > end:
            raise ModbusError(Bad.REGISTER)
        return registers

    def _read(self, registers: list[Register]) -> bytes:
        data = b""
        for layout, read, _, swapped in registers:
            assert read
            value = layout.pack(read())
            data += value[2:] + value[:2] if swapped else value
        return data

    def _write(self, registers: list[Register], data: bytes) -> bool:
        """Apply values in address order, up to the first that is refused. False: no reply."""
        for layout, _, write, _ in registers:
            assert write
            write(layout.unpack_from(data)[0])
            data = data[layout.size :]
        return True
