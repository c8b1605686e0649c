"""Each fault switch does what its name says, and no bytes upset a simulator."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.sim import MODELS, simulate
from bridge.sim.line import Line
from bridge.sim.syntax.rtu import with_crc

QUERY = b"FUNC:RATE?\n"
READ = "03 3002 0001"


@pytest.mark.parametrize(
    ("kind", "value", "heard"),
    [
        ("lost", None, b""),
        ("silent", None, b""),
        ("stray", None, b"\0SLOW\n\0"),
        ("replace", b"<b>\n", b"<b>\n"),
        ("babble", 5, b"~~~~~"),
        ("echo", None, QUERY + b"SLOW\n"),
    ],
)
def test_a_one_shot_fault_strikes_the_matching_request_once(bench, kind, value, heard):
    line = bench("at516")
    line.unit.faults.once(kind, value, match="RATE")
    assert [line.ask("COMP?"), line.send(QUERY), line.send(QUERY)] == ["OFF", heard, b"SLOW\n"]
    assert [event.name for event in line.unit.faults.fired] == [kind]


@pytest.mark.parametrize(("kind", "rate"), [("lost", "medium"), ("silent", "slow")])
def test_a_lost_reply_leaves_the_write_done_and_silence_does_not(bench, kind, rate):
    line = bench("at516", "rtu")
    line.line.wire.faults.always(kind)
    assert (line.rtu("01 10 3002 0001 02 0001"), line.unit.rate) == ("", rate)


def test_a_late_reply_holds_up_its_own_instrument_and_no_other(bench):
    line = bench("at516", "rtu", baud=9600, beside=[simulate("at516", "rtu", address=2)])
    line.unit.faults.once("late", 2)
    assert [line.rtu(f"{n} {READ}")[:2] for n in ("01", "01", "02")] == ["", "", "02"]
    assert line.wait(1) == with_crc(b"\x01\x03\x02\0\0") * 2


def test_a_split_reply_comes_in_three_bursts(bench):
    line = bench("at516")
    line.unit.faults.once("split")
    assert line.send(QUERY) == b"SLOW\n"
    assert [time for time, _ in line.arrivals] == pytest.approx([0.001, 0.017, 0.033])


def test_corruption_can_always_be_detected(bench):
    rtu, scpi = bench("at516", "rtu"), bench("at516")
    rtu.unit.faults.always("corrupt")
    scpi.unit.faults.always("corrupt")
    for _ in range(100):
        frame = rtu.send(with_crc(bytes.fromhex("01" + READ)))
        assert frame != with_crc(frame[:-2])
        text = scpi.send(QUERY)
        assert (text.count(0x7F), text[-1:]) == (1, b"\n")


def test_a_deaf_station_needs_a_pause_after_another_ones_reply(bench):
    line = bench("at516", "rtu", beside=[simulate("at516", "rtu", address=2)])
    line.unit.faults.always("deaf", 0.02)
    replies = [line.rtu(f"{n} {READ}", wait=0.015)[:2] for n in ("02", "01", "01")]
    assert replies == ["02", "", "01"]


def test_standing_babble_fills_the_line_until_it_is_cleared(bench):
    line = bench("at516", baud=9600)
    line.unit.faults.always("babble")
    assert line.send(QUERY, wait=1.005) == b"~" * 960
    line.unit.faults.clear()
    assert line.send(QUERY).lstrip(b"~") == b"SLOW\n"


def test_a_refused_write_is_refused_in_each_protocols_way(bench):
    lines = scpi, rtu, cal = bench("at516"), bench("at516", "rtu"), bench("calibrator", remote=True)
    for line in lines:
        line.unit.faults.always("refuse")
    assert [scpi.ask("FUNC:RANG 3"), scpi.ask("ERR?")] == ["", "*E02 Parameter error"]
    assert rtu.rtu("01 10 3002 0001 02 0001") == "01 90 04"
    assert [cal.frame("SO1"), cal.frame("SO?")] == ["\x15", "0"]
    assert not any(line.unit.changes for line in lines)


def test_random_faults_repeat_with_their_seed(bench):
    def pattern(seed):
        line = bench("at516")
        line.unit.faults.seed(seed)
        line.unit.faults.sometimes("lost", 0.3)
        return [not line.send(QUERY) for _ in range(200)]

    assert pattern(1) == pattern(1) != pattern(2)
    assert 40 < sum(pattern(1)) < 80


WORDS = st.sampled_from(
    [
        *(b"FUNC:RANG ", b"COMP:BIN ", b"COMP:BIN? ", b"DISP:LINE ", b"MEAS:CLOW ", b"FILE:SAVE "),
        *(b"0\x1bR\r", b"0SF", b"0SD", b"0MS", b"addr ", b"1", b"-1E99", b",", b";", b'"', b"\n"),
    ]
)
FRAMES = st.tuples(
    st.sampled_from([1, 3, 5, 8, 15, 16]),
    st.sampled_from([0x0000, 0x2000, 0x3000, 0x3009, 0x3110, 0x4002, 0x5000]),
    st.integers(0, 4),
    st.binary(max_size=8),
).map(
    lambda f: with_crc(
        bytes([1, f[0], *f[1].to_bytes(2), 0, f[2]]) + (bytes([len(f[3])]) + f[3]) * (f[0] > 8)
    )
)


@pytest.mark.parametrize(
    ("model", "protocol"), [(model, p) for model, (_, ps) in MODELS.items() for p in ps]
)
@given(chunks=st.lists(WORDS | FRAMES | st.binary(max_size=6), max_size=20))
def test_a_simulator_still_answers_after_any_bytes(model, protocol, chunks):
    line = Line([simulate(model, protocol)])
    line.run(0)
    probes = {"rtu": with_crc(b"\x01\x03\xff\x00\0\x01"), "calibrator": b"\r0\x1bR\r"}
    probe = probes.get(protocol, b"\n*IDN?\nIDN?\n")
    for second, chunk in enumerate([*chunks, probe]):
        list(line.arrived(second))
        line.receive(chunk, second)
        line.run(second + 0.9)
    assert list(line.arrived(100))
