"""The Modbus clients. Each scans as a PLC does, and notes what it asked and what it was told."""

import contextlib
import math
import random
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from time import monotonic

from benchmarks.soak.devices import Device, Lane
from benchmarks.soak.faults import LATEST
from benchmarks.soak.records import Records, Request, Sighting, Write, rounded
from bridge.model.catalog import Catalog
from tests.plc import Plc, exception_of

_SCAN = 0.02
_SCANS_PER_CONNECTION = 300
_PAUSES = {"measure": (0.5, 2.0), "zero": (4.0, 10.0), "save": (0.5, 2.0)}


class Client:
    def __init__(self, records: Records, dice: random.Random) -> None:
        self._records, self._dice = records, dice
        self.traffic: Counter[str] = Counter()

    def run(self, port: int, catalog: Catalog, stop: threading.Event) -> None:
        """It hangs up now and then, so that a leak for each connection shows."""
        while not stop.wait(_SCAN):
            with contextlib.suppress(ConnectionError), Plc(port, catalog) as plc:
                self.traffic["connections"] += 1
                for _ in range(self._dice.randint(1, _SCANS_PER_CONNECTION)):
                    self._scan(plc)
                    if stop.wait(self._dice.uniform(0, 2 * _SCAN)):
                        break

    def _scan(self, plc: Plc) -> None:
        raise NotImplementedError

    def _write(self, plc: Plc, point: str, value: float) -> None:
        asked, exception = monotonic(), None
        try:
            exception = exception_of(plc.write, point, value) or 0
        finally:
            self._records.writes.append(Write(point, value, asked, monotonic(), exception))


class Reader(Client):
    """It reads floats only. A bad one is NaN, so one read gives both value and quality."""

    def __init__(self, records: Records, dice: random.Random, devices: Sequence[Device]) -> None:
        super().__init__(records, dice)
        self._blocks = [
            [f"{device.name}.{point}" for point in points]
            for device in devices
            for points in (device.measurements, device.settings)
            if points
        ]

    def _scan(self, plc: Plc) -> None:
        for points in self._dice.sample(self._blocks, 3):
            asked = monotonic()
            values = plc.snapshot(*points)
            answered = monotonic()
            for point, value in zip(points, values, strict=True):
                if math.isnan(value):
                    self.traffic["bad values"] += 1
                else:
                    self._records.sightings.append(Sighting(point, rounded(value), asked, answered))


class Writer(Client):
    """Every write has a new value, so the instrument's record shows what became of each."""

    def __init__(self, records: Records, dice: random.Random, lanes: Mapping[str, Lane]) -> None:
        super().__init__(records, dice)
        self._lanes = lanes
        self._counts: Counter[str] = Counter()

    def _scan(self, plc: Plc) -> None:
        point = self._dice.choice(list(self._lanes))
        self._counts[point] += 1
        self._write(plc, point, self._lanes[point](self._counts[point]))


class Rewriter(Writer):
    """It writes all of its outputs on every scan, and seldom changes one."""

    def _scan(self, plc: Plc) -> None:
        for point, lane in self._lanes.items():
            self._counts[point] += self._dice.random() < 0.03
            self._write(plc, point, lane(self._counts[point]))
            self.traffic["cyclic writes"] += 1


class Requester(Client):
    """It writes each request number on every scan: while it runs, afterwards and after a kill."""

    def __init__(
        self, records: Records, dice: random.Random, commands: Sequence[tuple[Device, str]]
    ) -> None:
        super().__init__(records, dice)
        self._commands = commands
        self._latest: dict[str, Request] = {}
        self._next_at = {
            f"{device.name}.{command}": monotonic() + dice.uniform(*_PAUSES[command]) / 2
            for device, command in commands
        }

    def _scan(self, plc: Plc) -> None:
        for device, command in self._commands:
            name = f"{device.name}.{command}"
            if monotonic() > self._next_at[name]:
                number = self._latest[name].number % 0xFFFF + 1 if name in self._latest else 1
                self._latest[name], self._next_at[name] = (
                    Request(name, number, monotonic()),
                    math.inf,
                )
                self._records.requests.append(self._latest[name])
            if request := self._latest.get(name):
                plc.write(f"{name}.request", request.number)
                self.traffic["request writes"] += 1
                if request.ended is None:
                    self._look_for_end(plc, device, command, request)

    def _look_for_end(self, plc: Plc, device: Device, command: str, request: Request) -> None:
        returns = device.measurements if command == "measure" else []
        points = (f"{request.command}.{point}" for point in ("done", "result", *returns))
        done, result, *values = plc.snapshot(*points)
        if done == request.number:
            request.ended, request.result = monotonic(), result
            if values and not math.isnan(values[0]):
                request.returned = (f"{device.name}.{returns[0]}", rounded(values[0]))
            # A failed request may still wait behind a late reply. Its action must not be
            # counted against the next one.
            pause = self._dice.uniform(*_PAUSES[command]) + (LATEST if result else 0)
            self._next_at[request.command] = request.ended + pause


def make_clients(records: Records, dice: random.Random, devices: Sequence[Device]) -> list[Client]:
    """Sixteen. Each setting and each command belongs to one of them."""

    def own_dice() -> random.Random:
        return random.Random(dice.getrandbits(32))

    lanes = [
        (f"{device.name}.{point}", setting.lane)
        for device in devices
        for point, setting in device.settings.items()
    ]
    dice.shuffle(lanes)
    commands = [(device, command) for device in devices for command in device.commands]
    writers = [Writer] * 5 + [Rewriter] * 3
    return [
        *(Reader(records, own_dice(), devices) for _ in range(5)),
        *(kind(records, own_dice(), dict(lanes[n::8])) for n, kind in enumerate(writers)),
        *(Requester(records, own_dice(), commands[n::3]) for n in range(3)),
    ]
