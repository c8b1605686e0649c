import logging
import os
import sys

import pytest

from bridge.model.errors import Code
from bridge.model.reading import Quality
from bridge.model.status import State
from bridge.sim import serve, simulate
from tests.core.cabinet import (
    SUPPLY,
    TWO_REGISTERS,
    cabinet,
    heard,
    plant_on,
    station,
    supply,
    write_site,
)
from tests.rig import free_port, until, write_file

BOTH = pytest.mark.parametrize(
    ("mapping", "make", "asks_for_a"),
    [(SUPPLY, supply, b"A?"), (TWO_REGISTERS, station, b"\x01\x04\x00\x00")],
    ids=["scpi", "rtu"],
)


@BOTH
@pytest.mark.parametrize("timeouts", [1.5, 2.5, 4])
async def test_late_reply_is_not_taken_for_the_next_query(
    tmp_path, mapping, make, asks_for_a, timeouts
):
    instrument = make()
    async with cabinet(tmp_path, mapping, instrument, port="timeout: 200ms") as line:
        instrument.faults.once("late", 0.2 * timeouts, match=asks_for_a)
        await until(lambda: not line["a"].good)
        await line.polls(10)
        assert (line.good_values("d1.a"), line.good_values("d1.b")) == ({1}, {2})


async def test_timeout_runs_on_top_of_the_time_on_the_wire(tmp_path):
    mapping = """
        points:
          r<n>: {count: 106, register: 10, type: u16, poll: 5s, rtu: {input: 0}}
    """
    slow = station(inputs={at: at for at in range(106)})
    async with cabinet(tmp_path, mapping, slow, baud=1200, port="timeout: 500ms") as line:
        await until(lambda: line["r106"].good)
        assert line.value("r106") == 105
        assert line["status.failures"].value == 0


@BOTH
async def test_local_echo_drops_exactly_one_echo(tmp_path, mapping, make, asks_for_a):
    with serve(make()) as host:
        host.faults.always("echo")
        addresses = [1 if "rtu" in mapping else None]
        path = write_site(tmp_path, host.url, mapping, addresses, port="local_echo: true")
        async with plant_on(host, path) as line:
            await line.polls()
            assert (line.value("a"), line.value("b")) == (1, 2)


async def test_write_whose_reply_equals_its_echo_is_not_confirmed_by_the_echo(tmp_path):
    mapping = "points:\n  x: {register: 10, type: u16, rtu: {holding: 0, writable: true}}"
    unit = station(holding={0: 1})
    with serve(unit) as host:
        host.faults.always("echo")
        path = write_site(tmp_path, host.url, mapping, [1], port="local_echo: true")
        async with plant_on(host, path) as line:
            assert await line.write("x", 2) == Code.OK
            unit.faults.always("silent", match=b"\x01\x06")
            assert await line.write("x", 3) == Code.NO_REPLY


@pytest.mark.parametrize(
    ("mapping", "make", "address"),
    [(SUPPLY, supply, None), (TWO_REGISTERS, station, 1), ("calibrator", None, None)],
    ids=["scpi", "rtu", "calibrator"],
)
async def test_log_suggests_local_echo(tmp_path, caplog, mapping, make, address):
    instrument = make() if make else simulate("calibrator", powered=False)
    with serve(instrument) as host:
        host.faults.always("echo")
        path = write_site(tmp_path, host.url, mapping, [address])
        async with plant_on(host, path, online=False):
            await until(lambda: "local_echo: true" in caplog.text)


@BOTH
@pytest.mark.parametrize("fault", ["stray", "split"])
async def test_reply_among_stray_bytes_or_in_bursts_is_accepted(
    tmp_path, mapping, make, asks_for_a, fault
):
    instrument = make()
    instrument.faults.always(fault)
    async with cabinet(tmp_path, mapping, instrument, port="timeout: 5s") as line:
        await line.polls(6)
        assert (line.value("a"), line.value("b"), line.value("status.failures")) == (1, 2, 0)


@BOTH
async def test_corrupted_reply_is_a_bad_point(tmp_path, mapping, make, asks_for_a):
    instrument = make()
    async with cabinet(tmp_path, mapping, instrument) as line:
        instrument.faults.once("corrupt", match=asks_for_a)
        await until(lambda: line["a"].quality is Quality.INVALID)
        assert line["status.error"].value == Code.BAD_REPLY
        await until(lambda: line["a"].good and line["status.error"].value == Code.OK)
        assert line.good_values("d1.a") == {1}


async def test_gap_cures_a_station_that_is_deaf_after_a_reply(tmp_path):
    deaf = station()
    deaf.faults.always("deaf", 0.02)
    async with cabinet(tmp_path, TWO_REGISTERS, deaf, port="gap: 25ms, timeout: 5s") as line:
        await line.polls(10)
        assert line["status.failures"].value == 0


async def test_requests_keep_the_silence_of_three_and_a_half_characters(tmp_path):
    stations = station(1), station(2)
    async with cabinet(tmp_path, TWO_REGISTERS, *stations, baud=9600, device="poll: 0s") as line:
        await line.polls(20)
        assert line.line.short_silences == 0


async def test_dead_station_leaves_the_others_most_of_the_line(tmp_path):
    stations = station(1), station(2, powered=False), station(3)
    site = {"port": "timeout: 100ms", "device": "poll: 0s", "online": False}
    async with cabinet(tmp_path, TWO_REGISTERS, *stations, **site) as line:
        events = []
        line.plant.trace(events.append)
        await until(lambda: sum(e.direction == "note" and e.device == "d2" for e in events) >= 5)
        # The share is counted within the run, so it holds on a slow machine too.
        ends = [e.time for e in events if e.direction == "note" and e.device == "d2"]
        starts = [e.time for e in events if e.direction == "tx" and e.device == "d2"]
        lost = sum(end - max(s for s in starts if s < end) for end in ends[2:])
        assert lost / (ends[-1] - ends[1]) < 0.2
        assert line["d2.status.state"].value == State.OFFLINE
        assert (await line.plant.diagnostics()).ports["line"].is_open
        await line.polls(device="d3")
        stations[1].powered = True
        await line.goes(State.ONLINE, "d2")


@pytest.mark.parametrize("on", ["pty", "tcp", "rfc2217"])
async def test_replugged_port_is_reopened_and_gets_its_init_again(tmp_path, on):
    instrument = supply()
    async with cabinet(tmp_path, SUPPLY, instrument, on=on) as line:
        inits = len(heard(instrument, b"*CLS"))
        instrument.faults.once("unplug")
        await line.goes(State.OFFLINE)
        assert line["volts"].quality is Quality.NO_COMMUNICATION
        assert line["status.error"].value == Code.PORT_FAILED
        assert await line.write("volts", 2) == Code.OFFLINE
        line.line.replug()
        await line.goes(State.ONLINE)
        assert len(heard(instrument, b"*CLS")) > inits
        assert (line.value("volts"), line.good_values("d1.a")) == (1, {1})


@pytest.mark.skipif(sys.platform != "linux", reason="counts descriptors in /proc")
async def test_replugging_leaks_no_descriptor(tmp_path):
    async with cabinet(tmp_path, TWO_REGISTERS, station(), port="timeout: 200ms") as line:
        counts = []
        for _ in range(3):
            line.line.unplug()
            await line.goes(State.OFFLINE)
            line.line.replug()
            await line.goes(State.ONLINE)
            counts.append(len(os.listdir("/proc/self/fd")))  # noqa: PTH208
        assert counts[-1] <= counts[0]


async def test_outage_takes_one_line_to_begin_and_one_to_end(tmp_path, caplog):
    caplog.set_level(logging.INFO, "bridge")
    listen = f"127.0.0.1:{free_port()}"
    path = write_site(tmp_path, f"socket://{listen}", SUPPLY)
    async with plant_on(None, path, online=False) as line:
        await until(lambda: (line.value("status.failures") or 0) >= 4)
        # Four tries took their back-off, so this was no busy loop.
        assert line.value("status.failures") <= 5
        with serve(supply(), on="tcp", listen=listen):
            await line.goes(State.ONLINE)
            down, up = (r.message for r in caplog.records if r.name.startswith("bridge"))
    assert down.startswith("d1 is offline: cannot connect to socket://")
    assert up == "d1 is online"


async def test_unit_sign_that_is_not_ascii_does_not_hide_the_number(tmp_path):
    instrument = supply()
    instrument.replies["A?"] = b"23.5\xa1\xe6\n"
    async with cabinet(tmp_path, SUPPLY, instrument) as line:
        assert line.value("a") == 23.5


async def test_babbling_instrument_has_bad_points_and_other_ports_do_not_notice(tmp_path):
    babbler = supply()
    write_file(tmp_path, SUPPLY, "supply.yaml")
    with serve(babbler, baud=None) as noisy, serve(supply()) as calm:
        site = f"""
            ports:
              noisy: {{url: {noisy.url}, baud: 115200, timeout: 200ms}}
              calm: {{url: {calm.url}, baud: 115200, timeout: 5s}}
            devices:
              d1: {{mapping: supply.yaml, port: noisy, base: 100}}
              d2: {{mapping: supply.yaml, port: calm, base: 200}}
        """
        async with plant_on(noisy, write_file(tmp_path, site)) as line:
            babbler.faults.always("babble")
            await line.goes(State.OFFLINE)
            assert line["status.error"].value == Code.BAD_REPLY
            await line.polls(device="d2")
            assert line["d2.status.failures"].value == 0
            babbler.faults.clear()
            await line.goes(State.ONLINE)
            assert line.good_values("d1.a") == {1}


async def test_query_that_is_never_answered_costs_only_its_own_point(tmp_path):
    instrument = supply()
    instrument.replies["A?"] = None
    async with cabinet(tmp_path, SUPPLY, instrument, port="timeout: 200ms") as line:
        await line.polls(20)
        assert line["a"].quality is Quality.NO_COMMUNICATION
        assert line["status.state"].value == State.ONLINE
        assert "no reply to A?" in (await line.health()).reason


async def test_value_that_misses_its_polls_goes_bad_with_no_error_seen(tmp_path):
    instrument = supply()
    async with cabinet(tmp_path, SUPPLY, instrument, device="max_age: 300ms") as line:
        instrument.faults.once("late", 2, match="READ?")
        await line.write("sample.request", 1)
        await until(lambda: line["b"].quality is Quality.STALE)
        assert (line["b"].value, line["status.state"].value) == (2, State.ONLINE)
        await until(lambda: line["b"].good)


@pytest.mark.parametrize(("direction", "sending"), [("rts", True), ("rts_inverted", False)])
async def test_rts_switches_the_rs485_driver_around_each_request(tmp_path, direction, sending):
    unit = station()
    site = {"on": "rfc2217", "port": f"direction: {direction}, timeout: 5s"}
    async with cabinet(tmp_path, TWO_REGISTERS, unit, **site) as line:
        await line.polls(2)
    levels = [change.value for change in line.line.rts]
    assert levels[0] == levels[-1] == (not sending)
    assert levels.count(sending) >= len(unit.requests) > 0


async def test_port_without_kernel_rs485_says_so(tmp_path):
    site = {"port": "direction: kernel", "online": False}
    async with cabinet(tmp_path, TWO_REGISTERS, station(), **site) as line:
        await line.goes(State.OFFLINE)
        assert "RS485" in (await line.health()).reason


async def test_port_that_another_program_has_open_says_so(tmp_path):
    async with cabinet(tmp_path, SUPPLY, supply()) as first:
        (tmp_path / "second").mkdir()
        path = write_site(tmp_path / "second", first.line.url, SUPPLY)
        async with plant_on(None, path, online=False) as second:
            await second.goes(State.OFFLINE)
            assert "another program has it open" in (await second.health()).reason
