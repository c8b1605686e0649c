import itertools

from bridge.model.errors import Code
from bridge.model.status import State
from tests.core.cabinet import SUPPLY, cabinet, heard, supply
from tests.rig import until

WATCHDOG = "watchdog: {timeout: 1500ms, safe: {d1.output: off, d1.volts: 0}}"
TRIPPED = "bridge.watchdog_tripped"


async def test_frozen_plc_trips_it_and_cannot_undo_the_safe_values(tmp_path):
    instrument = supply()
    async with cabinet(tmp_path, SUPPLY, instrument, more=WATCHDOG) as line:
        outputs = [("volts", 12), ("output", True)]
        assert await line.write_block([*outputs, ("bridge.watchdog", 1)]) == Code.OK
        while not line.value(TRIPPED):
            await line.write("bridge.watchdog", 1)
            await line.polls(1)
        await until(lambda: line.value("volts") == 0)
        assert instrument.settings["OUTP"] == "OFF"
        assert await line.write_block([*outputs, ("bridge.watchdog", 1)]) == Code.WATCHDOG
        assert await line.write("low", 0) == Code.OK
        assert await line.write_block([*outputs, ("bridge.watchdog", 2)]) == Code.OK
        assert not line.value(TRIPPED)
    assert heard(instrument, b"OUTP ") == [b"OUTP ON\n", b"OUTP OFF\n", b"OUTP ON\n"]


async def test_it_does_not_trip_while_it_is_fed(tmp_path):
    async with cabinet(tmp_path, SUPPLY, supply(), more=WATCHDOG, online=False) as line:
        counter = itertools.count(1)
        while line.value("bridge.heartbeat") < 3:
            await line.write("bridge.watchdog", next(counter))
            await line.polls(1)
        assert True not in line.good_values(TRIPPED)


async def test_device_that_was_offline_gets_its_safe_values_when_it_returns(tmp_path):
    instrument = supply()
    instrument.powered = False
    async with cabinet(tmp_path, SUPPLY, instrument, more=WATCHDOG, online=False) as line:
        await until(lambda: line.value(TRIPPED))
        await line.goes(State.OFFLINE)
        instrument.powered = True
        await until(lambda: instrument.settings["VOLT"] == "0")
