"""What really happened, from a simulator's own records."""

import math

from benchmarks.soak.devices import Device, Setting
from benchmarks.soak.records import Fact, Records, rounded
from bridge.sim.models.meter import OVERLOAD


def add_truth(records: Records, device: Device) -> None:
    unit = device.instrument
    for index, point in enumerate(device.measurements):
        values = ((result.time, _channel(result.value, index)) for result in unit.results)
        facts = [Fact(at, rounded(value)) for at, value in values if value not in (None, OVERLOAD)]
        records.measured[f"{device.name}.{point}"] = sorted(facts)
    for point, setting in device.settings.items():
        records.settings[f"{device.name}.{point}"] = _history(device, setting)
    for command, action in device.commands.items():
        times = [event.time for event in unit.actions if event.name == action]
        records.actions[f"{device.name}.{command}"] = times


def _channel(value: float | tuple[float | None, ...] | None, index: int) -> float | None:
    return value[index] if isinstance(value, tuple) else value


def _history(device: Device, setting: Setting) -> list[Fact]:
    facts = [Fact(-math.inf, setting.initial)]
    for event in (*device.instrument.changes, *device.instrument.actions):
        # The calibrator drops its set-point on ESC R, on ESC L and on a change of range.
        if event.name in ("remote", "local", "source_range"):
            facts.append(Fact(event.time, setting.initial))
        elif event.name == setting.recorded_as:
            key, value = (None, event.value) if setting.key is None else event.value
            if key == setting.key:
                facts.append(Fact(event.time, rounded(float(value))))
    return sorted(facts, key=lambda fact: fact.time)
