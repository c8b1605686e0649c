"""Modbus-TCP frames out of a stream of bytes, with no I/O.

A frame is a transaction id, a protocol id and a length, of two bytes each, then a unit id and
the PDU. The length counts the last two.
"""

import struct

UNIT_AT = 6
PDU_AT = 7

_HEADER = struct.Struct(">2xHH")
_LENGTHS = range(2, 255)


class FramingError(Exception):
    """The stream is not Modbus-TCP, and nothing in it tells where the next frame starts."""


class Framer:
    def __init__(self) -> None:
        self._buffer = bytearray()

    def __len__(self) -> int:
        return len(self._buffer)

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def take(self) -> bytes | None:
        """The next frame, or None until it is whole. Raises FramingError."""
        if len(self._buffer) < _HEADER.size:
            return None
        protocol, length = _HEADER.unpack_from(self._buffer)
        if protocol != 0:
            raise FramingError(f"the header has the protocol id {protocol}, not 0")
        if length not in _LENGTHS:
            raise FramingError(f"the header has the length {length}, outside 2 to 254")
        end = _HEADER.size + length
        if len(self._buffer) < end:
            return None
        frame = bytes(self._buffer[:end])
        del self._buffer[:end]
        return frame


def reply_to(request: bytes, pdu: bytes) -> bytes:
    return request[:4] + (1 + len(pdu)).to_bytes(2) + request[UNIT_AT:PDU_AT] + pdu
