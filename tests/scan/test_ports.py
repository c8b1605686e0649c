import sys

import pytest
import serial

from bridge.sim import serve, simulate
from tests.rig import cli, free_port
from tests.scan.scanning import PATIENT, assert_untouched, invoke, scan

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@needs_pty
@pytest.mark.parametrize(("protocol", "wrong_baud"), [("scpi", "garble"), ("rtu", "ignore")])
def test_the_baud_rate_is_found(tmp_path, protocol, wrong_baud):
    with serve(simulate("at516", protocol), baud=19200, wrong_baud=wrong_baud) as line:
        found = scan(tmp_path, line)
    assert found.port.baud == 19200
    assert [device[:2] for device in found.devices] == [("at516", protocol)]


def test_the_usual_case_is_tried_at_every_baud_rate_before_any_rare_one(tmp_path):
    with serve(simulate("at516"), on="rfc2217", baud=38400, wrong_baud="ignore") as line:
        found = scan(tmp_path, line, "--baud", "9600,38400", "--parity", "even")
    assert [step.partition("] ")[2] for step in found.progress.splitlines()[:-1]] == [
        "9600 baud, even parity: SCPI",
        "9600 baud, even parity: Modbus-RTU station 1",
        "9600 baud, even parity: calibrator",
        "38400 baud, even parity: SCPI",
    ]
    assert (found.port.baud, found.port.parity) == (38400, "even")


def test_behind_a_terminal_server_the_baud_rate_is_left_to_check(tmp_path):
    with serve(simulate("at516"), on="tcp") as line:
        assert "CHECK: give the terminal server's own rate" in scan(tmp_path, line).text


@needs_pty
def test_what_it_prints_passes_check_in_any_folder(tmp_path):
    with serve(simulate("at516"), link=tmp_path / "meter"):
        result = cli("scan", "meter", *PATIENT, cwd=tmp_path)
    assert str(tmp_path / "meter") in result.stdout
    (tmp_path / "site.yaml").write_text(result.stdout, encoding="utf-8")
    assert "is good: 1 device" in cli("check", tmp_path / "site.yaml").stdout


def test_a_line_that_babbles_is_reported_and_the_scan_ends():
    meter = simulate("at516")
    meter.faults.always("babble")
    with serve(meter) as line:
        result = invoke(line.url, "--baud", "115200", "--stations", "1", "--timeout", "20ms")
    assert result.exit_code == 1
    assert "Bytes came that made no reply" in result.stderr
    assert_untouched(meter)


def test_a_missing_port_gets_one_line(tmp_path):
    for url in (tmp_path / "ttyUSB9", f"socket://127.0.0.1:{free_port()}"):
        result = cli("scan", url)
        assert (result.returncode, result.stdout) == (1, "")
        (line,) = result.stderr.splitlines()
        assert line.startswith("cannot ")
        assert str(url) in line


@needs_pty
def test_a_busy_port_gets_one_line_and_no_bytes():
    meter = simulate("at516")
    with serve(meter) as line, serial.Serial(line.url, exclusive=True):
        result = cli("scan", line.url)
    assert result.stderr == f"cannot open {line.url}: another program has it open\n"
    assert meter.requests.total == 0


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--stations", "0-5"], '--stations: "0-5" is no station or range within 1-247'),
        (["--stations", "9-2"], "--stations: "),
        (["--baud", "9600,fast"], "--baud: "),
        (["--parity", "some"], "--parity: "),
        (["--protocol", "modbus"], "Choose from scpi, rtu, calibrator"),
        (["--timeout", "5"], "--timeout: "),
        (["--protocol", "rtu", "--take-control"], "--take-control is for a calibrator"),
    ],
)
def test_a_wrong_option_is_named_before_the_port_is_opened(tmp_path, options, complaint):
    result = invoke(str(tmp_path / "none"), *options)
    assert result.exit_code == 2
    assert complaint in result.stderr
