"""Request PDUs, checked as the Modbus application protocol asks and turned into types.

Inside the server a bit is a register that holds 0 or 1, so that all four tables share their code.
"""

import struct
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from bridge.config.placements import ADDRESSES, DataTable, extent
from bridge.servers.modbus.exceptions import ExceptionCode, Refused
from bridge.servers.modbus.identification import identify

MOST_BITS = 2000
_MOST_REGISTERS = 125
_COIL_STATES = {0x0000: b"\0\0", 0xFF00: b"\0\1"}
_DIGITS = bytes.maketrans(b"\0\1", b"01")


class Function(IntEnum):
    READ_COILS = 1
    READ_DISCRETE_INPUTS = 2
    READ_HOLDING_REGISTERS = 3
    READ_INPUT_REGISTERS = 4
    WRITE_COIL = 5
    WRITE_REGISTER = 6
    DIAGNOSTICS = 8
    WRITE_COILS = 15
    WRITE_REGISTERS = 16
    MASK_WRITE_REGISTER = 22
    READ_AND_WRITE_REGISTERS = 23
    IDENTIFICATION = 43


class Block(NamedTuple):
    table: DataTable
    start: int
    end: int
    """The first address behind it."""

    def __str__(self) -> str:
        plural = "s" * (self.end - self.start > 1)
        return f"{self.table.noun}{plural} {extent(self.start, self.end)}"


class Read(NamedTuple):
    block: Block


class Write(NamedTuple):
    block: Block
    data: bytes
    then_read: Block | None = None


class MaskWrite(NamedTuple):
    block: Block
    and_mask: int
    or_mask: int

    def applied_to(self, register: bytes) -> bytes:
        kept = int.from_bytes(register) & self.and_mask
        return (kept | (self.or_mask & ~self.and_mask)).to_bytes(2)


class Answered(NamedTuple):
    """A request that concerns no table."""

    reply: bytes


Request: TypeAlias = Read | Write | MaskWrite | Answered


def parse(pdu: bytes) -> Request:
    """Raises Refused."""
    if pdu[0] not in _PARSERS:
        known = ", ".join(str(int(function)) for function in Function)
        raise Refused(ExceptionCode.ILLEGAL_FUNCTION, f"the bridge has only the functions {known}")
    try:
        return _PARSERS[pdu[0]](pdu)
    except struct.error:
        raise _illegal(f"{len(pdu)} bytes are the wrong length for this function") from None


def describe(pdu: bytes) -> str:
    """A request in words, however malformed it is."""
    function = f"function {pdu[0]}"
    try:
        request = parse(pdu)
    except Refused:
        return function
    if isinstance(request, Answered):
        return function
    return f"{function}, {'read' if isinstance(request, Read) else 'write'} {request.block}"


def read_reply(function: int, table: DataTable, registers: memoryview) -> bytes:
    data = bytes(registers)
    if table.holds_bits:
        last_first = data[::-2]
        data = int(last_first.translate(_DIGITS), 2).to_bytes((len(last_first) + 7) // 8, "little")
    return bytes((function, len(data))) + data


def _illegal(reason: str) -> Refused:
    return Refused(ExceptionCode.ILLEGAL_VALUE, reason)


def _block(table: DataTable, start: int, quantity: int, most: int = 1) -> Block:
    if not 1 <= quantity <= most:
        raise _illegal(f"this function takes 1 to {most} {table.noun}s at a time, not {quantity}")
    if start + quantity > ADDRESSES:
        raise Refused(ExceptionCode.ILLEGAL_ADDRESS, "the block runs past address 65535")
    return Block(table, start, start + quantity)


def _counted(tail: bytes, size: int) -> bytes:
    """The data behind a byte count."""
    if len(tail) != 1 + size or tail[0] != size:
        raise _illegal(f"the quantity calls for a byte count of {size}, and as many bytes of data")
    return tail[1:]


def _read(table: DataTable, most: int) -> Callable[[bytes], Read]:
    def parse_read(pdu: bytes) -> Read:
        start, quantity = struct.unpack(">xHH", pdu)
        return Read(_block(table, start, quantity, most))

    return parse_read


def _write_coil(pdu: bytes) -> Write:
    address, state = struct.unpack(">xHH", pdu)
    if state not in _COIL_STATES:
        raise _illegal(f"a coil is written with 0000 or FF00, not {state:04X}")
    return Write(_block(DataTable.COIL, address, 1), _COIL_STATES[state])


def _write_register(pdu: bytes) -> Write:
    address, data = struct.unpack(">xH2s", pdu)
    return Write(_block(DataTable.HOLDING, address, 1), data)


def _write_coils(pdu: bytes) -> Write:
    start, quantity = struct.unpack_from(">xHH", pdu)
    bits = int.from_bytes(_counted(pdu[5:], (quantity + 7) // 8), "little")
    block = _block(DataTable.COIL, start, quantity, 1968)
    return Write(block, b"".join((bits >> at & 1).to_bytes(2) for at in range(quantity)))


def _write_registers(pdu: bytes) -> Write:
    start, quantity = struct.unpack_from(">xHH", pdu)
    data = _counted(pdu[5:], 2 * quantity)
    return Write(_block(DataTable.HOLDING, start, quantity, 123), data)


def _mask_write(pdu: bytes) -> MaskWrite:
    address, and_mask, or_mask = struct.unpack(">xHHH", pdu)
    return MaskWrite(_block(DataTable.HOLDING, address, 1), and_mask, or_mask)


def _read_and_write(pdu: bytes) -> Write:
    read_start, read_quantity, start, quantity = struct.unpack_from(">xHHHH", pdu)
    data = _counted(pdu[9:], 2 * quantity)
    then_read = _block(DataTable.HOLDING, read_start, read_quantity, _MOST_REGISTERS)
    return Write(_block(DataTable.HOLDING, start, quantity, 121), data, then_read)


def _diagnostics(pdu: bytes) -> Answered:
    if struct.unpack_from(">xH", pdu) != (0,):
        raise Refused(ExceptionCode.ILLEGAL_FUNCTION, "function 8 has only sub-function 0, echo")
    return Answered(pdu)


def _identification(pdu: bytes) -> Answered:
    if struct.unpack_from(">xB", pdu) != (14,):
        raise Refused(ExceptionCode.ILLEGAL_FUNCTION, "function 43 has only the MEI type 14")
    return Answered(pdu[:3] + identify(*struct.unpack(">2xBB", pdu)))


_PARSERS: dict[int, Callable[[bytes], Request]] = {
    Function.READ_COILS: _read(DataTable.COIL, MOST_BITS),
    Function.READ_DISCRETE_INPUTS: _read(DataTable.DISCRETE, MOST_BITS),
    Function.READ_HOLDING_REGISTERS: _read(DataTable.HOLDING, _MOST_REGISTERS),
    Function.READ_INPUT_REGISTERS: _read(DataTable.INPUT, _MOST_REGISTERS),
    Function.WRITE_COIL: _write_coil,
    Function.WRITE_REGISTER: _write_register,
    Function.DIAGNOSTICS: _diagnostics,
    Function.WRITE_COILS: _write_coils,
    Function.WRITE_REGISTERS: _write_registers,
    Function.MASK_WRITE_REGISTER: _mask_write,
    Function.READ_AND_WRITE_REGISTERS: _read_and_write,
    Function.IDENTIFICATION: _identification,
}
