"""Several instruments on one wire. It has no I/O and no clock: a host brings both."""

import math
from collections.abc import Iterator, Sequence

from bridge.sim.catalog import station_for
from bridge.sim.models.instrument import Instrument
from bridge.sim.wire import Unplug, Wire


class Line:
    def __init__(self, instruments: Sequence[Instrument], baud: int | None = None) -> None:
        if baud is not None and baud <= 0:
            raise ValueError(f"a baud rate is above 0, not {baud}")
        self.instruments = tuple(instruments)
        self.baud = baud
        self.wire = Wire(baud)
        self._stations = [station_for(instrument, self.wire) for instrument in instruments]

    def receive(self, data: bytes, now: float) -> None:
        """Take bytes that the client began to send at `now`."""
        wire = self.wire
        start = max(now, wire.heard_until)
        for station in self._stations:
            if station.take("echo", data, now):
                wire.send(data, start)
                break
        for station in self._stations:
            station.receive(data, start)
        wire.heard_until = start + len(data) * wire.character

    def run(self, now: float) -> None:
        """Let everything happen that is due by `now`, each at its own time and in order.

        The first call starts the instruments' clocks.
        """
        for instrument in self.instruments:
            if instrument.clock.now == -math.inf:
                instrument.advance(now)
        while self._stations:
            due, index = min((s.due(), i) for i, s in enumerate(self._stations))
            if due > now:
                break
            self._stations[index].step(due)
        for instrument in self.instruments:
            instrument.advance(now)

    def arrived(self, now: float) -> Iterator[bytes | Unplug]:
        """What has reached the client's end by `now`."""
        queue = self.wire.queue
        while queue and queue[0][0] <= now:
            yield queue.popleft()[1]

    def due(self) -> float:
        """When something next happens, or infinity."""
        delivery = self.wire.queue[0][0] if self.wire.queue else math.inf
        return min([delivery, *(station.due() for station in self._stations)])
