"""A short soak run, and proof that each of its checks can fail."""

import math
import sys
from dataclasses import replace

import pytest

from benchmarks.soak import __main__ as command
from benchmarks.soak.checks import CHECKS, MEASUREMENT_AGE, SETTING_AGE
from benchmarks.soak.lineup import make_lines
from benchmarks.soak.records import BUSY, Fact, Records, Request, Sighting, Usage, Write
from benchmarks.soak.report import verdict
from benchmarks.soak.run import soak
from bridge.sim import MODELS

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="the soak reads Linux's /proc")


def breaches(records):
    return {title for title, check in CHECKS.items() if list(check(records))}


@pytest.fixture
def records():
    """A faultless past: one measurement, two settings and two runs of a command."""
    return Records(
        seconds=60,
        measured={"m.value": [Fact(10, 1.1), Fact(20, 1.2), Fact(30.5, 1.3)]},
        settings={
            "m.low": [Fact(-math.inf, 0), Fact(10.1, 2.1), Fact(20.1, 2.2)],
            "m.high": [Fact(-math.inf, 3.1), Fact(10, 3.2)],
        },
        actions={"m.measure": [30.2, 40.2]},
        sightings=[
            Sighting("m.value", 1.1, 11, 11.1),
            Sighting("m.low", 2.1, 20.15, 20.3),
            Sighting("m.high", 3.1, 12, 12.1),
        ],
        writes=[
            Write("m.low", 2.1, 10, 10.2, 0),
            Write("m.low", 2.1, 15, 15.1, 0),
            Write("m.low", 2.2, 18, 18.9, BUSY),
            Write("m.low", 2.2, 20, 20.2, 0),
            Write("m.low", 2.3, 25, 25.9, BUSY),
            Write("m.low", 2.4, 26, 26.9, 0x0B),
        ],
        requests=[
            Request("m.measure", 1, 30, 31, 0, ("m.value", 1.3)),
            Request("m.measure", 2, 40, 41, 8),
        ],
        usage=[Usage(second, 50 + min(second, 3), 70 + second % 2) for second in range(40)],
    )


def test_faultless_records_pass_every_check(records):
    assert breaches(records) == set()


@pytest.mark.parametrize(
    ("point", "value", "at"),
    [
        pytest.param("m.value", 2.1, 11, id="another request's reply"),
        pytest.param("m.value", 1e20, 11, id="an overload as a number"),
        pytest.param("m.value", 1.2, 11, id="not measured yet"),
        pytest.param("m.value", 1.1, 10.1 + MEASUREMENT_AGE, id="a stale measurement"),
        pytest.param("m.high", 3.1, 10.1 + SETTING_AGE, id="a stale setting"),
        pytest.param("m.low", 2.1, 20.3, id="the old value after an acknowledged write"),
    ],
)
def test_wrong_good_value_is_found(records, point, value, at):
    records.sightings.append(Sighting(point, value, at, at + 0.01))
    assert breaches(records) == {"Wrong good values"}


def test_command_that_returns_an_earlier_measurement_is_found(records):
    records.requests[0].returned = ("m.value", 1.2)
    assert breaches(records) == {"Wrong good values"}


@pytest.mark.parametrize("value", [2.5, 2.1], ids=["never set", "set once, but no longer"])
def test_lost_write_is_found(records, value):
    records.writes.append(Write("m.low", value, 50, 50.1, 0))
    assert breaches(records) == {"Acknowledged writes lost"}


def test_refused_write_that_is_sent_later_is_found(records):
    records.settings["m.low"].append(Fact(55, 2.3))
    assert breaches(records) == {"Refused writes sent later"}


@pytest.mark.parametrize("at", [1, 30.4, 59], ids=["unasked", "at once", "after a restart"])
def test_repeated_command_is_found(records, at):
    records.actions["m.measure"].append(at)
    assert breaches(records) == {"Repeated commands"}


def test_success_that_never_ran_is_found(records):
    records.requests.append(Request("m.measure", 3, 50, 51, 0))
    assert breaches(records) == {"Successes that never ran"}


@pytest.mark.parametrize(("megabytes", "descriptors"), [(0.1, 0), (0, 1)])
def test_leak_is_found(records, megabytes, descriptors):
    records.usage = [Usage(n, 50 + n * megabytes, 70 + n * descriptors) for n in range(40)]
    assert breaches(records) == {"Growth of memory or descriptors"}


def test_traceback_in_the_log_is_found(records):
    records.log = "ERROR port a: internal error\nTraceback (most recent call last):\n"
    assert breaches(records) == {"Internal errors"}


@linux_only
def test_run_that_did_too_little_exits_with_1(records, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(command, "soak", lambda *_: records)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("sys.argv", ["soak"])
    assert command.main() == 1
    assert "too little" in capsys.readouterr().out


def test_soak_has_every_simulator_on_every_protocol():
    units = [device.instrument for line in make_lines().values() for device in line.devices]
    offered = {(model, protocol) for model, (_, spoken) in MODELS.items() for protocol in spoken}
    assert {(unit.model, unit.protocol) for unit in units} == offered


@linux_only
@pytest.mark.timeout(300)
def test_bridge_keeps_its_promises_through_a_short_soak(tmp_path):
    records = soak(tmp_path, seconds=25, seed=1)
    passed, report = verdict(records)
    assert passed, report
    # The real records, too, show a breach once they are doctored.
    doubled = {name: times * 2 for name, times in records.actions.items()}
    assert not verdict(replace(records, actions=doubled))[0]
    unset = {name: facts[:1] for name, facts in records.settings.items()}
    assert breaches(replace(records, settings=unset)) == {
        "Wrong good values",
        "Acknowledged writes lost",
    }
