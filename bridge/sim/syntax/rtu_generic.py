"""Standard Modbus-RTU over four tables: functions 1 to 6, 15 and 16."""

import struct
from collections.abc import Sequence

from bridge.sim.models.generic import Tables
from bridge.sim.syntax.rtu import Bad, ModbusError, RtuStation

READS = {1: "coils", 2: "discrete", 3: "holding", 4: "inputs"}
WRITES = {5: "coils", 6: "holding", 15: "coils", 16: "holding"}
BIT_READ_LIMIT, BIT_WRITE_LIMIT = 2000, 1968


class TableStation(RtuStation[Tables]):
    def _serve(self, function: int, data: bytes, request: bytes) -> bytes:
        if function not in READS | WRITES:
            raise ModbusError(Bad.FUNCTION)
        first, word = struct.unpack_from(">HH", data)
        if function in READS:
            payload = self._read(READS[function], first, word)
            return bytes([len(payload)]) + payload
        values = self._values(function, word, data[5:])
        addresses = self._span(WRITES[function], first, len(values))
        if self.refuses(request):
            raise ModbusError(Bad.VALUE)
        for address, value in zip(addresses, values, strict=True):
            self.instrument.change_entry(WRITES[function], address, value)
        return data[:4]

    def _span(self, table: str, first: int, count: int) -> range:
        addresses = range(first, first + count)
        if any(address not in getattr(self.instrument, table) for address in addresses):
            raise ModbusError(Bad.REGISTER)
        return addresses

    def _read(self, table: str, first: int, count: int) -> bytes:
        bits = table in ("coils", "discrete")
        if not 1 <= count <= (BIT_READ_LIMIT if bits else self.instrument.read_limit):
            raise ModbusError(Bad.COUNT)
        values = [getattr(self.instrument, table)[a] for a in self._span(table, first, count)]
        if bits:
            packed = sum(bool(value) << n for n, value in enumerate(values))
            return packed.to_bytes((count + 7) // 8, "little")
        return struct.pack(f">{count}H", *(value & 0xFFFF for value in values))

    def _values(self, function: int, word: int, payload: bytes) -> Sequence[int]:
        """What a write carries. `word` is its one value or its count."""
        if function == 5 and word in (0x0000, 0xFF00):
            return [bool(word)]
        if function == 6:
            return [word]
        if function == 15 and 1 <= word <= BIT_WRITE_LIMIT and len(payload) == (word + 7) // 8:
            return [bool(payload[n // 8] >> n % 8 & 1) for n in range(word)]
        if function == 16 and 1 <= word <= self.instrument.write_limit and len(payload) == 2 * word:
            return struct.unpack(f">{word}H", payload)
        raise ModbusError(Bad.COUNT)
