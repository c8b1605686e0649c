"""Large sites: AM508 loggers over RTU, whose every channel changes with every poll."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import yaml

from bridge.sim import serve, simulate

FIRST_CHANNEL = 10
CHANNELS_PER_REPLY = 53
_BAUD = 115200


class Size(NamedTuple):
    ports: int
    loggers: int
    channels: int
    """Of each logger."""
    period: float

    @property
    def updates(self) -> float:
        """In a second."""
        return self.loggers * self.channels / self.period


BUSY_SITE = Size(ports=8, loggers=8, channels=125, period=0.2)


def base_of(logger: int) -> int:
    return 100 + 400 * logger


def channel_nodes(logger: int, channels: int) -> list[str]:
    return [f"ns=2;s=logger{logger}.ch{n}" for n in range(1, channels + 1)]


def temperature(sample: int, channel: int) -> float:
    return 20 + channel + sample % 1000 / 8


@contextlib.contextmanager
def serve_loggers(size: Size) -> Iterator[str]:
    """Yields the site's ports and devices."""
    ports, devices = {}, {}
    with contextlib.ExitStack() as lines:
        for port in range(size.ports):
            numbers = range(port, size.loggers, size.ports)
            units = [_logger(address, size.channels) for address in range(1, len(numbers) + 1)]
            line = lines.enter_context(serve(*units, baud=_BAUD))
            ports[f"line{port}"] = {"url": line.url, "baud": _BAUD}
            for number, unit in zip(numbers, units, strict=True):
                devices[f"logger{number}"] = {
                    "mapping": "am508",
                    "protocol": "rtu",
                    "port": f"line{port}",
                    "address": unit.address,
                    "base": base_of(number),
                    "params": {"channels": size.channels},
                    "poll": f"{size.period}s",
                }
        yield yaml.safe_dump({"ports": ports, "devices": devices})


def _logger(address: int, channels: int) -> object:
    samples = itertools.count()

    def temperatures(_: int) -> list[float]:
        sample = next(samples)
        return [temperature(sample, channel) for channel in range(channels)]

    unit = simulate("am508", "rtu", address=address, channels=channels, temperatures=temperatures)
    unit.keep_records(0)
    return unit
