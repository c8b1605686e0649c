"""The calibrator takes only what its manual's formats allow."""

import pytest

ACK, NAK = "\x06", "\x15"
PAD = "\0" * 6


def test_it_answers_nothing_but_esc_r_and_esc_l_while_local(bench):
    line = bench("calibrator")
    replies = [line.frame(text) for text in ("SO?", "\x1bL", "\x1bR", "SO?")]
    assert replies == [None, ACK, ACK, "0"]
    line.unit.power_cycle()
    assert line.frame("SO?") is None
    assert [action.name for action in line.unit.actions] == ["local", "remote"]


@pytest.mark.parametrize(
    ("function", "data", "value"),
    [
        ("00" + PAD, "-010.000", -0.01),
        ("01" + PAD + "\0", " 0.50000", 0.5),
        ("02" + PAD, " 10.0000", 10),
        ("10" + PAD, " 012.000", 12),
        ("201" + PAD, " 0100.00", 100),
        ("21" + PAD, " 01.5000", 1500),
        ("22" + PAD, " 040.000", 40e3),
        ("302 025.0", "-00100.5", -100.5),
        ("370 000.0", " 001000.", 1000),
        ("400" + PAD, " 00850.0", 850),
    ],
)
def test_each_source_range_has_its_own_format(bench, function, data, value):
    line = bench("calibrator", remote=True)
    assert [line.frame(f"SF{function}"), line.frame(f"SD{data}")] == [ACK, ACK]
    assert (line.frame("SD?"), line.unit.setpoint) == (data, value)
    assert line.frame("SF?").rstrip("\0") == function.rstrip("\0")


@pytest.mark.parametrize(
    "text",
    [
        *("SD+010.000", "SD 10.0000", "SD 10.000", "SD 111.000", "SO2", "SO", "XX?"),
        *("SF00", "SF70" + PAD, "SF20" + PAD, "SF302 051.0", "MF?", "MD?", "MS?"),
    ],
)
def test_what_does_not_fit_gets_nak(bench, text):
    line = bench("calibrator", remote=True, ms_reply_has_mode=False)
    assert (line.frame(text), len(line.unit.changes)) == (NAK, 0)


def test_a_current_cannot_be_negative(bench):
    assert bench("calibrator", remote=True, source_range="dcma_20ma").frame("SD-001.000") == NAK


def test_any_sf_switches_the_output_off_and_resets_the_set_point(bench):
    line = bench("calibrator", remote=True, source_on=True, setpoint=0.05)
    line.frame("SF00" + PAD)
    assert [line.frame("SO?"), line.frame("SD?")] == ["0", " 000.000"]


def test_sp_chooses_between_amplitude_and_frequency(bench):
    line = bench("calibrator", remote=True, source_range="freq_1khz")
    replies = [line.frame(text) for text in ("SD 05.0000", "SP1", "SD?", "SD 000.500")]
    assert replies == [ACK, ACK, " 000.100", ACK]
    assert (line.unit.amplitude, line.unit.setpoint) == (5, 500)


def test_it_measures_its_own_output_where_the_functions_match(bench):
    line = bench("calibrator", remote=True, measure_on=True, input=4.0)
    for text in ("SF02" + PAD, "SD 02.5000", "SO1"):
        line.frame(text)
    readings = []
    for function in ("02", "00", "10"):
        line.frame(f"MF{function}\0{PAD}")
        readings.append(line.frame("MD?"))
    assert readings == [" 2.5000", "FFFFFF", " 04.000"]


@pytest.mark.parametrize(("with_mode", "reply"), [(True, "1" + ACK), (False, ACK)])
def test_ms_is_acknowledged_with_or_without_its_mode(bench, with_mode, reply):
    line = bench("calibrator", remote=True, measure_range="tc_k", ms_reply_has_mode=with_mode)
    assert [line.frame("MS1 000.0"), line.frame("MS?")] == [reply, "1 022.6"]
