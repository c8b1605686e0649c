import contextlib

import pytest

from bridge.sim import serve, simulate
from tests.instruments.stand import Stand, write_site
from tests.modbus.bench import Bench

# The shipped waits suit real instruments. A test of one of them gives its own `params`.
QUICK_PARAMS = {"am508": {"gap": "0ms"}, "at513": {"measuring_time": "150ms"}}
QUICK_POLLS = {"measurements": "20ms", "settings": "250ms"}


@pytest.fixture
def running():
    """Closing it stops the bridge, then the simulators."""
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def connect(tmp_path, running):
    """Puts simulators on one line, runs a bridge on it, and gives a Stand for each."""

    def connect(*sims, timeout="10s", baud=None, **keys):
        line = running.enter_context(serve(*sims, baud=baud))
        devices = []
        for sim in sims:
            device = {"mapping": sim.model, "protocol": sim.protocol, "poll": dict(QUICK_POLLS)}
            device["params"] = dict(QUICK_PARAMS.get(sim.model, {}))
            if sim.protocol == "rtu" or len(sims) > 1:
                device["address"] = sim.address
            devices.append(device | keys)
        path = write_site(tmp_path, devices, line.url, timeout, baud or 115200)
        bench = running.enter_context(Bench(path))
        return [Stand(bench, f"d{number}", sim) for number, sim in enumerate(sims, 1)]

    return connect


@pytest.fixture
def start(connect):
    """One instrument. Keywords are its simulator's state, and `site` holds those of `connect`."""

    def start(model, protocol=None, site=None, **state):
        return connect(simulate(model, protocol, **state), **site or {})[0]

    return start
