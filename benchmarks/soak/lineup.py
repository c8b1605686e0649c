"""The soak's site: which instrument hangs on which line."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import yaml

from benchmarks.soak.devices import Device, Workshop
from bridge.sim import Host

BAUD = 115200
TIMEOUT = 0.2
MAX_AGE = 1.5
SETTINGS_PERIOD = 1.0

_OWN_MAPPINGS = Path(__file__).with_name("mappings")


class Line(NamedTuple):
    on: str
    devices: list[Device]


def make_lines() -> dict[str, Line]:
    make = Workshop()
    sensor = make.station("sensor", "sensor", 4, "inputs", {"alarm": 0x10})
    station = make.station("station", "station", 4, "holding", {"first": 0x10, "second": 0x20})
    alone = [
        ("pty", make.calibrator("calibrator")),
        ("pty", make.ohmmeter("at516", "at516", "scpi")),
        ("pty", make.ohmmeter("at516_auto", "at516", "scpi", send_mode="auto")),
        ("tcp", make.ohmmeter("at516l", "at516l", "scpi")),
        ("rfc2217", make.ohmmeter("ut3513", "ut3513", "scpi")),
        ("pty", make.ohmmeter("ut3516", "ut3516", "scpi", echo="line")),
        ("pty", make.thermometer("am508", "scpi")),
        ("tcp", make.multimeter("multimeter")),
        ("pty", make.supply("supply")),
    ]
    at513s = [make.resistivity_meter(f"at513_{n}", "scpi", n) for n in (1, 2)]
    near = [
        make.ohmmeter("at516_rtu", "at516", "rtu", address=1),
        make.ohmmeter("ut3513_rtu", "ut3513", "rtu", address=2),
        make.resistivity_meter("at513_rtu", "rtu", 3),
        sensor,
    ]
    far = [
        make.ohmmeter("at516l_rtu", "at516l", "rtu", address=1),
        make.ohmmeter("ut3516_rtu", "ut3516", "rtu", address=2),
        make.thermometer("am508_rtu", "rtu", 3),
        station,
    ]
    return {device.name: Line(on, [device]) for on, device in alone} | {
        "at513s": Line("pty", at513s),
        "rs485_near": Line("pty", near),
        "rs485_far": Line("tcp", far),
    }


def site_text(lines: Mapping[str, Line], hosts: Mapping[str, Host], modbus_port: int) -> str:
    devices: dict[str, dict[str, object]] = {}
    for port, line in lines.items():
        for device in line.devices:
            unit = device.instrument
            own = _OWN_MAPPINGS / f"{unit.model}.yaml"
            devices[device.name] = {
                "mapping": str(own) if own.exists() else unit.model,
                "protocol": unit.protocol,
                "port": port,
                **({"address": unit.address} if len(line.devices) > 1 else {}),
                "base": 1000 * (len(devices) + 1),
                "poll": {"measurements": "100ms", "settings": f"{SETTINGS_PERIOD}s"},
                "max_age": f"{MAX_AGE}s",
                **device.keys,
            }
    ports = {
        name: {"url": host.url, "baud": BAUD, "timeout": f"{TIMEOUT}s"}
        for name, host in hosts.items()
    }
    modbus = {"listen": f"127.0.0.1:{modbus_port}"}
    site = {"format": 1, "modbus": modbus, "ports": ports, "devices": devices}
    return yaml.safe_dump(site, sort_keys=False)
