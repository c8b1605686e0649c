"""The demo's instruments: a meter on SCPI, two stations on one RS-485 line, and a calibrator."""

import contextlib
import json
import math
import random
from collections.abc import Iterator

from bridge.sim.catalog import simulate
from bridge.sim.hosts.host import serve

BAUD = {"bench": 115200, "rs485": 38400, "usb": 9600}
DEVICES = """\
devices:
  ohm: {mapping: at516, protocol: scpi, port: bench, base: 100}
  micro: {mapping: ut3516, protocol: rtu, port: rs485, address: 1, base: 400}
  cal: {mapping: calibrator, port: usb, base: 700}
  oven: {mapping: am508, protocol: rtu, port: rs485, address: 2, base: 1000, params: {channels: 8}}
"""


def _oven(sample: int) -> list[float]:
    return [round(180 + 2 * n + 5 * math.sin(sample / 40 + n), 1) for n in range(8)]


@contextlib.contextmanager
def demo_line() -> Iterator[str]:
    """Start the instruments, and yield the `ports:` and `devices:` sections that reach them."""
    noise = random.Random(0).gauss
    lines = {
        "bench": [simulate("at516", rate="medium", resistance=lambda _: noise(99.65, 0.004))],
        "rs485": [
            simulate("ut3516", "rtu", rate="medium", resistance=lambda _: noise(0.0125, 2e-6)),
            simulate("am508", "rtu", address=2, temperatures=_oven),
        ],
        "usb": [simulate("calibrator")],
    }
    with contextlib.ExitStack() as stack:
        text = "ports:\n"
        for name, instruments in lines.items():
            for instrument in instruments:
                instrument.keep_records(0)
            host = stack.enter_context(serve(*instruments, baud=BAUD[name]))
            url = json.dumps(host.url, ensure_ascii=False)
            text += f"  {name}: {{url: {url}, baud: {BAUD[name]}}}\n"
        yield text + DEVICES
