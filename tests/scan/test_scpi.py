import pytest

from bridge.sim import serve, simulate
from tests.rig import running_plant, until
from tests.scan.scanning import scan

METERS = ["at516", "at516l", "ut3513", "ut3516", "at513", "am508"]


@pytest.mark.parametrize("model", METERS)
def test_a_meter_is_known_by_its_identity(tmp_path, model):
    with serve(simulate(model)) as line:
        found = scan(tmp_path, line)
    assert found.devices == [(model, "scpi", None)]
    assert "CHECK" not in found.text


@pytest.mark.parametrize("model", METERS)
def test_a_meter_that_never_tells_its_identity_is_known_by_its_answers(tmp_path, model):
    with serve(simulate(model, answers_idn=False)) as line:
        found = scan(tmp_path, line, "--baud", "115200", "--protocol", "scpi", "--stations", "1")
    assert found.devices == [(model, "scpi", None)]
    assert "CHECK" not in found.text


@pytest.mark.parametrize("echo", ["char", "line"])
def test_the_echo_handshake_is_followed(tmp_path, echo):
    with serve(simulate("ut3516", echo=echo)) as line:
        assert scan(tmp_path, line).devices == [("ut3516", "scpi", None)]


@pytest.mark.parametrize(
    ("model", "state"),
    [
        ("at516", {"rate": "ultra_nodisplay"}),
        ("at516", {"rate": "fast", "answers_idn": False}),
        ("at513", {"answers_idn": False}),
    ],
)
def test_a_meter_that_sends_unasked_is_found_and_left_sending(tmp_path, model, state):
    meter = simulate(model, send_mode="auto", **state)
    with serve(meter) as line:
        assert scan(tmp_path, line, "--baud", "115200").devices == [(model, "scpi", None)]
    assert meter.send_mode == "auto"


@pytest.mark.parametrize(("terminator", "word"), [("\r", "CR"), ("\r\n", "CRLF"), ("\0", "NUL")])
async def test_the_terminator_becomes_a_param_with_which_the_bridge_runs(
    tmp_path, terminator, word
):
    with serve(simulate("at513", terminator=terminator)) as line:
        found = scan(tmp_path, line)
        assert f"params: {{terminator: {word}}}" in found.text
        async with running_plant(found.path) as (_, plant):
            assert await until(lambda: plant.reading("at513.resistivity").value)


def test_a_meter_that_hears_only_its_own_terminator_is_found(tmp_path):
    meter = simulate("at513", terminator="\r")
    meter.faults.always("silent", match="\n")
    with serve(meter) as line:
        found = scan(tmp_path, line, "--baud", "115200", "--protocol", "scpi", "--stations", "1")
    assert "params: {terminator: CR}" in found.text


def test_a_terminator_that_the_mapping_cannot_take_is_pointed_out(tmp_path):
    with serve(simulate("at516", terminator="\r")) as line:
        assert "CHECK: its lines end in CR. Set LF" in scan(tmp_path, line).text


def test_meters_that_share_a_line_each_get_an_address(tmp_path):
    with serve(simulate("at513", address=2), simulate("at513", address=3)) as line:
        found = scan(tmp_path, line, "--stations", "1-3")
    assert found.devices == [("at513", "scpi", 2), ("at513", "scpi", 3)]


def test_a_meter_that_answers_only_to_its_address_is_found(tmp_path):
    meter = simulate("at513", address=2)
    for unaddressed in ("IDN?", "SYST:UPLD?"):
        meter.faults.once("silent", match=unaddressed)
    with serve(meter) as line:
        found = scan(tmp_path, line, "--baud", "115200", "--protocol", "scpi")
    assert found.devices == [("at513", "scpi", 2)]


@pytest.mark.parametrize(
    "state",
    [
        {"channels": 128},
        {"channels": 24, "fetch_style": "sibling", "command_gap": 0.1, "answers_idn": False},
    ],
)
def test_a_loggers_channels_are_counted(tmp_path, state):
    with serve(simulate("am508", **state)) as line:
        found = scan(tmp_path, line, "--baud", "115200", "--protocol", "scpi")
    assert f"params: {{channels: {state['channels']}}}" in found.text


def test_an_instrument_with_no_mapping_is_described_and_not_guessed(tmp_path):
    with serve(simulate("multimeter")) as line:
        found = scan(tmp_path, line)
    assert found.devices == []
    assert '"PLC-BRIDGE,MULTIMETER,0,1.0"' in found.text
    assert "writing-a-mapping" in found.text


def test_an_identity_stays_inside_its_comment(tmp_path):
    odd = simulate("scripted", identity="A,B,C\x1b[2J\x0bdevices: {x: 1}")
    odd.replies["IDN?"] = "hello"
    with serve(odd) as line:
        found = scan(tmp_path, line)
    assert found.devices == []
    assert "A,B,C" in found.text
    assert "\x1b" not in found.text


def test_an_unknown_relative_gets_the_nearest_mapping_and_a_warning(tmp_path):
    meter = simulate("at516")
    meter.faults.always("replace", b"AT517,REV A1,0,Applent\n", match="IDN?")
    meter.faults.always("silent", match="FUNC:TC?")
    with serve(meter) as line:
        found = scan(tmp_path, line)
    assert found.devices == [("at516", "scpi", None)]
    assert "CHECK: no mapping is for that model" in found.text
    assert "CHECK: these points do not answer: compensation" in found.text
