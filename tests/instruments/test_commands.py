"""Every command of every shipped mapping: it runs once, and has its effect."""

import pytest

from bridge.model.errors import Code
from bridge.model.reading import Quality
from bridge.sim import simulate
from tests.instruments.stand import OHMMETERS, PROFILES, SETTINGS_UNPOLLED, pairs
from tests.rig import wait_for

TESTED = {"measure", "zero", "trigger", "save", "load", "save_file", "load_file", "delete_file"}


def actions(sim):
    return [(action.name, action.value) for action in sim.actions]


def test_no_shipped_command_is_left_out_of_these_tests():
    assert {name for profile in PROFILES.values() for name in profile.procedures} == TESTED


@pairs(*OHMMETERS)
def test_measure_returns_its_own_result_in_every_trigger_source(start, model, protocol):
    stand = start(model, protocol, rate="medium", comparator=True, bins=1, comparator_mode="seq")
    stand.sim.bin_limits(1)[:] = [11.5, 12.5]
    for runs, source in enumerate(stand.points["trigger_source"].choices.values(), 1):
        stand.write("trigger_source", source)
        stand.sim.resistance = ohms = 10.0 + runs
        assert stand.call("measure") == Code.OK
        assert (stand.read("measure.resistance"), stand.read("measure.bin")) == (ohms, runs == 2)
        assert stand.sim.ran("trigger") == runs
        assert stand.sim.trigger_source == stand.read("trigger_source") == source


@pytest.mark.parametrize(
    ("protocol", "source"), [("scpi", "internal"), ("scpi", "external"), ("rtu", "internal")]
)
def test_resistivity_is_measured_after_the_request(start, protocol, source):
    stand = start("at513", protocol, trigger_source=source)
    stand.sim.resistivity = 0.25
    assert stand.call("measure") == Code.OK
    assert stand.read("measure.resistivity") == 0.25
    assert stand.sim.ran("trigger") == (protocol == "scpi")
    assert stand.sim.trigger_source == source


def test_at513_over_rtu_does_not_pass_off_an_old_result_as_a_measurement(start):
    stand = start("at513", "rtu", trigger_source="external")
    assert stand.call("measure") == Code.FAILED
    assert not stand.good("measure.resistivity")


@pairs("at516", "ut3516")
def test_measuring_open_leads_returns_no_number(start, model, protocol):
    stand = start(model, protocol, rate="fast", resistance=None)
    assert stand.call("measure") == Code.OK
    stand.turns_bad("measure.resistance", Quality.OVERLOAD)


@pairs("at516", "ut3516")
def test_measure_waits_out_a_trigger_delay_longer_than_the_timeout(start, model, protocol):
    stand = start(model, protocol, {"timeout": "500ms"}, rate="fast", trigger_delay=0.8)
    assert stand.call("measure") == Code.OK
    assert stand.read("measure.resistance") == pytest.approx(99.651)


@pairs(command="trigger")
def test_trigger_makes_one_new_result(start, model, protocol):
    part = "resistivity" if model == "at513" else "resistance"
    source = "bus" if model.startswith("at516") else "external"
    stand = start(model, protocol, trigger_source=source, **{part: 0.5})
    stand.sim.set(**{part: 0.25})
    stand.updates()
    assert stand.read(part) == 0.5, "until it is triggered, the meter repeats its last result"
    assert stand.call("trigger") == Code.OK
    stand.shows(**{part: 0.25})
    assert actions(stand.sim) == [("trigger", None)]


@pairs("at516", "ut3516")
def test_trigger_is_refused_while_the_meter_triggers_itself(start, model, protocol):
    assert start(model, protocol).call("trigger") == Code.REFUSED


@pairs(command="zero")
def test_zero_tells_a_pass_from_a_failure(start, model, protocol):
    stand = start(model, protocol, zero_time=0.1)
    assert stand.call("zero") == Code.OK
    stand.sim.zero_passes = False
    assert stand.call("zero") == Code.FAILED
    stand.updates()
    assert actions(stand.sim) == [("zero", None)] * 2


@pairs(command="load")
def test_load_brings_back_what_was_saved_and_the_bridge_reads_it_again(start, model, protocol):
    stand = start(model, protocol, {"poll": SETTINGS_UNPOLLED})
    setting = "length" if model == "at513" else "nominal"
    stand.write(setting, 10.0)
    assert stand.call("save") == Code.OK
    stand.write(setting, 20.0)
    assert stand.call("load") == Code.OK
    assert stand.read(setting) == getattr(stand.sim, setting) == 10

    stand.write(setting, 30.0)
    assert stand.call("save_file", 7) == Code.OK
    assert stand.call("load_file", 0) == Code.OK
    assert stand.read(setting) == getattr(stand.sim, setting) == 10
    assert stand.sim.files[7][setting] == 30
    assert actions(stand.sim) == [("save", 0), ("load", 0), ("save", 7), ("load", 0)]


@pairs(command="delete_file")
def test_delete_file_removes_that_file_alone(start, model, protocol):
    stand = start(model, protocol)
    assert stand.call("save_file", 2) == stand.call("save_file", 3) == Code.OK
    assert stand.call("delete_file", 2) == Code.OK
    assert list(stand.sim.files) == [3]
    assert stand.sim.ran("delete") == 1


@pairs("at516", "ut3516", protocol="scpi")
def test_a_zeroing_longer_than_the_timeout_leaves_the_meter_online(start, model, protocol):
    stand = start(model, protocol, {"timeout": "500ms"}, zero_time=1.6)
    states = stand.watch("status.state")
    assert stand.call("zero") == Code.OK
    stand.updates()
    assert set(states) <= {1}


@pytest.mark.parametrize("model", ["at516", "ut3516"])
def test_a_long_zeroing_holds_up_no_other_station(connect, model):
    zeroing = simulate(model, "rtu", zero_time=3)
    meter, oven = connect(zeroing, simulate("am508", "rtu", address=2), timeout="1s")
    states = meter.watch("status.state")
    meter.write("zero.request", 1)
    wait_for(lambda: zeroing.zeroing)
    oven.write("sensor", "tc-j")
    oven.updates(3)
    assert zeroing.zeroing

    meter.shows(**{"zero.done": 1, "zero.result": Code.OK})
    meter.updates()
    assert set(states) <= {1}
    assert zeroing.ran("zero") == 1


def test_a_write_during_a_zeroing_waits_for_its_end_because_the_meter_would_ignore_it(start):
    stand = start("at516", "rtu", zero_time=0.5)
    stand.write("zero.request", 1)
    wait_for(lambda: stand.sim.ran("zero"))
    stand.write("key_lock", True)
    assert stand.sim.key_lock
