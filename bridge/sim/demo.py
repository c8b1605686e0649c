"""The demo's instruments: a meter on SCPI, two stations on one RS-485 line, and a calibrator."""

import contextlib
import math
import random
from collections.abc import Iterator

from bridge.sim.catalog import simulate
from bridge.sim.hosts.host import serve
from bridge.sim.site import site_sections


def _oven(sample: int) -> list[float]:
    return [round(180 + 2 * n + 5 * math.sin(sample / 40 + n), 1) for n in range(8)]


@contextlib.contextmanager
def demo_line(poll: str = "") -> Iterator[str]:
    """Start the instruments, and yield the `ports:` and `devices:` sections that reach them."""
    noise = random.Random(0).gauss
    ohm = simulate("at516", rate="medium", resistance=lambda _: noise(99.65, 0.004))
    micro = simulate("ut3516", "rtu", rate="medium", resistance=lambda _: noise(0.0125, 2e-6))
    oven = simulate("am508", "rtu", address=2, temperatures=_oven)
    cal = simulate("calibrator")
    devices = {"ohm": (ohm, 100), "micro": (micro, 400), "cal": (cal, 700), "oven": (oven, 1000)}
    for instrument, _ in devices.values():
        instrument.keep_records(0)
    with (
        serve(ohm, baud=115200) as bench,
        serve(micro, oven, baud=38400) as rs485,
        serve(cal, baud=9600) as usb,
    ):
        yield site_sections({"bench": bench, "rs485": rs485, "usb": usb}, devices, poll)
