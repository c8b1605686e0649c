"""Simulated lines as a client meets them: through pseudo-terminals and TCP ports."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import serial
import yaml

from bridge.sim import serve, simulate
from bridge.sim.demo import demo_line
from bridge.sim.syntax.rtu import with_crc

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
PTY = pytest.param("pty", marks=needs_pty)


def connect(url, baud=115200, timeout=10):
    return serial.serial_for_url(url, baud, timeout=timeout)


def ask(port, text):
    port.write(text.encode() + b"\n")
    return port.readline()


def until(condition):
    deadline = time.monotonic() + 10
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("on", [PTY, "tcp", "rfc2217"])
def test_every_byte_value_passes_both_ways(on):
    with serve(simulate("at516", "rtu"), on=on) as line, connect(line.url) as port:
        for high in range(0, 256, 2):
            request = with_crc(bytes([1, 8, 0, 0, high, high + 1]))
            port.write(request)
            assert port.read(8) == request


def test_a_client_sees_a_change_at_the_panel_and_a_test_sees_the_clients():
    meter = simulate("at516")
    with serve(meter) as line, connect(line.url) as port:
        start = time.monotonic()
        meter.resistance = 1.5
        assert ask(port, "FUNC:RANG 3;:FETC?") == b"+1.5000e+00,BIN 00\n"
        assert meter.range == 3
        assert start < meter.changes[0].time < time.monotonic()
        meter.set(rate="ultra", send_mode="auto")
        assert port.readline() == b"+1.5000e+00, BIN 00\n"


def test_a_reply_never_comes_sooner_than_the_wire_allows():
    with serve(simulate("at516"), baud=1200) as line, connect(line.url) as port:
        start = time.monotonic()
        reply = ask(port, "FETC?")
        assert time.monotonic() - start >= (6 + len(reply)) / 120


@pytest.mark.parametrize("on", [PTY, "tcp"])
def test_an_idle_line_does_not_wake_up(on):
    meter = simulate("at516", rate="ultra_nodisplay")
    with serve(meter, on=on) as line:
        with connect(line.url) as port:
            ask(port, "FETC?")
        before = meter.results.total
        time.sleep(0.3)
        # Each wake-up would have noted the measurement that had ended last.
        assert meter.results.total - before <= 2
        assert meter.count >= 42


@pytest.mark.parametrize("on", [PTY, "tcp"])
def test_an_unplugged_port_fails_and_returns_under_its_name(on):
    with serve(simulate("at516"), on=on) as line:
        with connect(line.url) as port:
            ask(port, "COMP?")
            line.unplug()
            with pytest.raises(serial.SerialException):
                ask(port, "COMP?")
        with pytest.raises(serial.SerialException):
            connect(line.url)
        line.replug()
        with connect(line.url) as port:
            assert ask(port, "COMP?") == b"OFF\n"


def test_a_port_can_go_in_mid_reply_and_return_by_itself():
    def answers():
        try:
            with connect(line.url) as again:
                return ask(again, "COMP?") == b"OFF\n"
        except serial.SerialException:
            return False

    with serve(simulate("at516"), on="tcp") as line:
        line.faults.once("unplug", 0.05)
        with connect(line.url) as port:
            port.write(b"FETC?\n")
            assert port.read(9) == b"+9.9651e+"
            with pytest.raises(serial.SerialException):
                port.read(1)
        until(answers)


def test_rfc2217_shows_the_clients_rts_changes():
    with serve(simulate("sensor"), on="rfc2217") as line, connect(line.url) as port:
        line.rts.clear()
        port.rts = False
        port.rts = True
        assert [change.value for change in line.rts] == [False, True]


@needs_pty
@pytest.mark.parametrize("wrong_baud", ["ignore", "garble"])
def test_only_a_client_at_the_right_baud_rate_is_understood(wrong_baud):
    meter = simulate("at516", rate="ultra", send_mode="auto", powered=False)
    with serve(meter, baud=38400, wrong_baud=wrong_baud) as line:
        with connect(line.url, 9600, timeout=0.3) as port:
            meter.powered = True
            assert b"BIN" not in port.read(50)
        with connect(line.url, 38400) as port:
            until(lambda: port.readline() == b"+9.9651e+01, BIN 00\n")


@needs_pty
def test_the_link_is_removed_afterwards_and_never_replaces_a_file(tmp_path):
    link = tmp_path / "meter"
    link.symlink_to(tmp_path / "left-by-a-killed-simulator")
    with serve(simulate("at516"), link=link) as line:
        assert (line.url, link.is_char_device()) == (str(link), True)
    assert not link.is_symlink()
    link.write_text("notes")
    with pytest.raises(FileExistsError), serve(simulate("at516"), link=link):
        pass
    assert link.read_text() == "notes"


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs /proc to list descriptors")
@pytest.mark.parametrize("on", ["pty", "tcp"])
def test_serving_leaves_no_descriptor_open(on):
    before = set(Path("/proc/self/fd").iterdir())
    with serve(simulate("at516"), on=on) as line:
        line.unplug()
        line.replug()
    assert len(set(Path("/proc/self/fd").iterdir())) <= len(before)


def test_a_line_stops_however_soon_after_a_change():
    for _ in range(300):
        meter = simulate("at516")
        with serve(meter, on="tcp") as line:
            meter.range = 3
        assert not line.running


def test_an_error_in_a_tests_own_function_is_raised_and_not_swallowed():
    def run():
        meter = simulate("scripted", replies={"A?": lambda _: 1 / 0})
        with serve(meter) as line, connect(line.url) as port:
            port.write(b"A?\n")
            until(lambda: not line.running)

    with pytest.raises(ZeroDivisionError):
        run()


@needs_pty
@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
def test_mbpoll_reads_a_simulated_meter():
    with serve(simulate("at516", "rtu"), baud=9600) as line:
        options = ["-b9600", "-Pnone", "-0", "-1", "-o5", "-B", "-t4:float", "-r8192"]
        result = subprocess.run(["mbpoll", *options, line.url], capture_output=True, text=True)
    assert "99.651" in result.stdout


def test_the_demo_describes_the_line_that_it_started():
    with demo_line() as text:
        site = yaml.safe_load(text)
        bases = {name: device["base"] for name, device in site["devices"].items()}
        assert bases == {"ohm": 100, "micro": 400, "cal": 700, "oven": 1000}
        with connect(site["ports"][site["devices"]["ohm"]["port"]]["url"]) as port:
            assert float(ask(port, "FETC?").split(b",")[0]) == pytest.approx(99.65, abs=0.05)
        with connect(site["ports"][site["devices"]["oven"]["port"]]["url"]) as port:
            port.write(with_crc(bytes.fromhex("02 03 2000 0010")))
            assert port.read(37).startswith(b"\x02\x03\x20\x43")
