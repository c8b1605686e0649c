"""Modbus-RTU frames: the CRC, the silences and exception replies."""

import math
from enum import IntEnum

from bridge.sim.syntax.station import Served, Station

BROADCAST = 0
LONGEST_FRAME = 264  # room for a write that is too long, so that it can be refused


def _crc_step(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value


CRC_STEPS = tuple(map(_crc_step, range(256)))


def with_crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc = crc >> 8 ^ CRC_STEPS[(crc ^ byte) & 0xFF]
    return data + crc.to_bytes(2, "little")


def _frames(data: bytes) -> list[bytes]:
    """The requests that make up `data` exactly, or none: a wrong length gets no reply."""
    frames = []
    while data:
        if len(data) < 4:
            return []
        length = len(data)
        if data[1] in (1, 2, 3, 4, 5, 6, 8):
            length = 8
        elif data[1] in (15, 16):
            length = 9 + sum(data[6:7])
        if with_crc(data[: length - 2]) != data[:length] or len(data) < length:
            return []
        frames.append(data[:length])
        data = data[length:]
    return frames


class Bad(IntEnum):
    """The exception codes, by what the manuals say was wrong."""

    FUNCTION = 1
    REGISTER = 2
    COUNT = 3
    VALUE = 4


class ModbusError(Exception):
    def __init__(self, code: Bad) -> None:
        self.code = code


class RtuStation(Station[Served]):
    _frame_start = -math.inf
    _hasty = False

    def _serve(self, function: int, data: bytes, request: bytes) -> bytes | None:
        """The reply's bytes behind its function code, or None for no reply."""
        raise NotImplementedError

    def _frame(self, data: bytes, start: float) -> None:
        wire = self.wire
        if start - wire.heard_until >= wire.silence or len(self.buffer) > LONGEST_FRAME:
            self.buffer.clear()
        if not self.buffer:
            self._frame_start = start
            quiet = start - max(wire.heard_until, wire.replied_until)
            self._hasty = quiet < wire.silence - 1e-9
        self.buffer += data
        end = self._frame_start
        for frame in _frames(bytes(self.buffer)):
            self.buffer.clear()
            start, end = end, end + len(frame) * wire.character
            if frame[0] in (self.instrument.address, BROADCAST):
                if self._hasty and wire.silence:
                    self.instrument.short_silences += 1
                # A station knows that a frame has ended only once the silence has passed.
                self._accept(frame, start, end + wire.silence)
            self._hasty = True

    def _answer(self, request: bytes) -> bytes | None:
        function = request[1]
        try:
            data = self._serve(function, request[2:-2], request)
        except ModbusError as error:
            function, data = function | 0x80, bytes([error.code])
        if data is None or request[0] == BROADCAST:
            return None
        return with_crc(bytes([request[0], function]) + data)

    def _corrupt(self, reply: bytearray) -> bytes:
        # A CRC finds every single wrong bit.
        dice = self.instrument.faults.dice
        reply[dice.randrange(len(reply))] ^= 1 << dice.randrange(8)
        return bytes(reply)
