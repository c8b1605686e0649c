import math

import pytest

from bridge.sim import simulate
from bridge.sim.line import Line
from bridge.sim.syntax.rtu import with_crc


class Bench:
    """A line whose time passes only when the test says so."""

    def __init__(self, *instruments, baud=None):
        self.unit = instruments[0]
        self.line = Line(instruments, baud)
        self.now = 0.0
        self.arrivals = []
        self.line.run(self.now)

    def wait(self, seconds):
        end, before = self.now + seconds, len(self.arrivals)
        while self.now < end:
            self.now = min(end, max(self.line.due(), math.nextafter(self.now, end)))
            self.line.run(self.now)
            self.arrivals += [(self.now, data) for data in self.line.arrived(self.now)]
        return b"".join(data for _, data in self.arrivals[before:])

    def send(self, data, wait=0.6):
        self.line.receive(data, self.now)
        return self.wait(wait)

    def ask(self, text, wait=0.6):
        return self.send(text.encode() + b"\n", wait).decode("gbk").removesuffix("\n")

    def rtu(self, request, wait=0.6):
        """A request in hex with no CRC. Gives the reply the same way."""
        reply = self.send(with_crc(bytes.fromhex(request)), wait)
        assert not reply or reply == with_crc(reply[:-2])
        return reply[:-2].hex(" ").upper()

    def frame(self, text):
        """A calibrator command. Gives the reply's data, or None."""
        reply = self.send(f"0{text}\r".encode()).decode()
        assert not reply or (reply[:4], reply[-2:]) == (f"#${text[:2]}", "?\r")
        return reply[4:-2] if reply else None


@pytest.fixture
def bench():
    def build(model, protocol=None, baud=None, beside=(), **state):
        return Bench(simulate(model, protocol, **state), *beside, baud=baud)

    return build
