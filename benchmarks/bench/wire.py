"""A meter that is polled without a break, and the least time that its exchanges can take."""

import contextlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from benchmarks.bench.rig import Rig, Running
from bridge.sim import Host, serve, simulate
from bridge.sim.line import Line

STANDARD_SILENCE = 0.00175
"""What the Modbus standard puts in place of 3.5 characters above 19200 baud."""
_WARM_UP = 0.3
_WIRING = """\
ports:
  line: {{url: '{url}', baud: {baud}}}
devices:
  ohm:
    {{mapping: at516, protocol: {protocol}, port: line, base: 100, {address}
     poll: {{measurements: 0ms, settings: once}}, exclude: [identity, firmware]}}
"""


class Case(NamedTuple):
    protocol: str
    baud: int

    def __str__(self) -> str:
        return f"{self.protocol.upper()} at {self.baud}"


CASES = [Case(protocol, baud) for protocol in ("rtu", "scpi") for baud in (9600, 115200)]


@dataclass
class LoadedBus:
    bridge: Running
    line: Host
    meter: Any

    def watch(self, seconds: float) -> tuple[list[bytes], float]:
        """The requests of one poll, and the mean seconds from one poll to the next."""
        self.meter.requests.clear()
        time.sleep(seconds)
        heard = list(self.meter.requests)
        starts = [request.time for request in heard if request.data == heard[0].data]
        if len(starts) < 2:
            raise RuntimeError("the meter is not being polled")
        poll = list(dict.fromkeys(request.data for request in heard))
        if len(heard) < len(poll) * (len(starts) - 1):
            raise RuntimeError("the meter was asked for more than its result")
        return poll, (starts[-1] - starts[0]) / (len(starts) - 1)

    def least_time(self, requests: Iterable[bytes], silence: float = STANDARD_SILENCE) -> float:
        """Their bytes and their replies', the silences around each, and the meter's delay."""
        total = 0.0
        for request in requests:
            reply = self._reply_to(request)
            total += (len(request) + len(reply)) * self.line.character_time
            total += self.meter.reply_delay if reply else 0
            if self.meter.protocol == "rtu":
                total += self.line.silence + max(self.line.silence, silence)
        return total

    def _reply_to(self, request: bytes) -> bytes:
        twin = Line([simulate(self.meter.model, self.meter.protocol)])
        twin.run(0)
        twin.receive(request, 0)
        twin.run(1)
        return b"".join(twin.arrived(1))


@contextlib.contextmanager
def loaded_bus(rig: Rig, case: Case) -> Iterator[LoadedBus]:
    meter = simulate("at516", case.protocol)
    meter.keep_records(None)
    with serve(meter, baud=case.baud) as line:
        line.punctual = True
        address = "address: 1," if case.protocol == "rtu" else ""
        with rig.bridge(_WIRING.format(url=line.url, address=address, **case._asdict())) as bridge:
            time.sleep(_WARM_UP)
            yield LoadedBus(bridge, line, meter)
            if failures := bridge.total("failures"):
                raise RuntimeError(f"{failures} exchanges failed over {case}")
