"""The Modbus-RTU stations are as strict as their manuals."""

import pytest

from bridge.sim import simulate
from bridge.sim.syntax.rtu import with_crc

READ_RATE = "01 03 3002 0001"
READ_ZERO = "01 03 5000 0001"
WRITE_RATE = "01 10 3002 0001 02 0001"


@pytest.mark.parametrize(
    ("model", "request_", "code"),
    [
        ("at516", "01 06 3002 0001", 1),
        ("at516", "01 2B 0E 01 00", 1),
        ("at516", "01 03 2000 0001", 2),
        ("at516", "01 03 3103 0001", 2),
        ("at516", "01 03 2000 0004", 2),
        ("at516", "01 03 4000 0001", 2),
        ("at516", "01 03 5001 0001", 2),
        ("at516", "01 10 2000 0002 04 00000000", 2),
        ("at516", "01 03 3000 0000", 3),
        ("at516", "01 10 3002 0001 04 00010001", 3),
        ("at516", "01 10 3002 0001 02 0004", 4),
        ("at516", "01 10 3102 0002 04 7FC00000", 4),
        ("at516", "01 10 3009 0002 04 3C23D70A", 4),
        ("at516", "01 10 4002 0001 02 000A", 4),
        ("at516", "01 10 5002 0001 02 0001", 4),
        ("at516", "01 03 5010 0002", 4),
        ("at516l", "01 03 3114 0002", 2),
        ("ut3516", "01 03 3006 0003", 2),
        ("ut3516", "01 10 5000 0001 02 0001", 2),
        ("ut3516", "01 10 3008 0001 02 0002", 4),
        ("ut3513", "01 10 3100 0001 02 0002", 4),
        ("at513", "01 10 3000 0001 02 0000", 4),
        ("at513", "01 10 5002 0001 02 0001", 2),
        ("am508", "01 03 2010 0002", 2),
        ("sensor", "01 04 0000 0004", 2),
        ("sensor", "01 05 0000 1234", 3),
    ],
)
def test_a_bad_request_gets_its_exception_and_changes_nothing(bench, model, request_, code):
    line = bench(model, "rtu")
    assert line.rtu(request_) == f"01 {int(request_[3:5], 16) | 0x80:02X} {code:02X}"
    assert not line.unit.changes
    assert not line.unit.actions


def test_a_read_holds_at_most_106_registers(bench):
    line = bench("am508", "rtu", channels=128)
    assert line.rtu("01 03 2000 006A").startswith("01 03 D4 41 C8")
    assert line.rtu("01 03 2000 006C") == "01 83 03"


@pytest.mark.parametrize(
    "frame",
    [
        bytes.fromhex("01 03 3002 0001 2A CB"),
        bytes.fromhex("01 03 3002 0001 2A CA 00"),
        with_crc(bytes.fromhex("01 03 3002 00")),
        with_crc(bytes.fromhex("02 03 3002 0001")),
    ],
)
def test_a_damaged_or_foreign_frame_gets_no_reply(bench, frame):
    line = bench("at516", "rtu", baud=9600)
    assert line.send(frame) == b""
    assert line.rtu(READ_RATE) == "01 03 02 00 00"


def test_a_frame_may_come_in_pieces_but_not_across_a_silence(bench):
    line = bench("at516", "rtu", baud=9600)
    frame = with_crc(bytes.fromhex(READ_RATE))
    assert line.send(frame[:3], wait=0.004) + line.send(frame[3:])
    assert not line.send(frame[:3], wait=0.008) + line.send(frame[3:])


def test_a_broadcast_reaches_every_station_and_none_replies(bench):
    other = simulate("ut3516", "rtu", address=2)
    line = bench("at516", "rtu", beside=[other])
    assert line.rtu("00" + WRITE_RATE[2:]) == ""
    assert line.unit.rate == other.rate == "medium"


def test_a_reply_ends_after_both_frames_the_silence_and_the_delay(bench):
    line = bench("at516", "rtu", baud=9600, reply_delay=0.002)
    line.rtu(READ_RATE)
    assert line.arrivals[-1][0] == pytest.approx((8 + 3.5 + 7) / 960 + 0.002)


@pytest.mark.parametrize(("characters", "counted"), [(3.4, 1), (3.6, 0)])
def test_a_request_without_its_silence_is_counted(bench, characters, counted):
    line = bench("at516", "rtu", baud=9600, reply_delay=0)
    line.rtu(READ_RATE, wait=(18.5 + characters) / 960)
    line.rtu(READ_RATE)
    assert line.unit.short_silences == counted


def test_both_fastest_rates_read_as_3(bench):
    assert bench("at516", "rtu", rate="ultra_nodisplay").rtu(READ_RATE) == "01 03 02 00 03"


@pytest.mark.parametrize(
    ("style", "reply"),
    [("acknowledge", "01 10 30 02 00 01"), ("refuse", "01 90 04"), ("silent", "")],
)
def test_the_at516_ignores_writes_while_it_zeroes(bench, style, reply):
    line = bench("at516", "rtu", write_while_zeroing=style)
    line.rtu("01 10 5000 0001 02 0001")
    assert (line.rtu(WRITE_RATE), line.rtu(READ_ZERO, wait=3)) == (reply, "01 03 02 00 01")
    assert (line.rtu(READ_ZERO), line.unit.rate) == ("01 03 02 00 00", "slow")


def test_reading_the_ut3510_zero_register_starts_a_zeroing(bench):
    line = bench("ut3516", "rtu", zero_passes=False)
    states = [line.rtu(READ_ZERO, wait=2)[-5:] for _ in range(4)]
    assert (states, line.unit.ran("zero")) == (["00 01", "00 01", "FF FF", "00 01"], 2)


@pytest.mark.parametrize(
    ("autosave", "then", "rate"),
    [
        (False, READ_RATE, "slow"),
        (True, READ_RATE, "medium"),
        (False, "01104000000102 0001", "medium"),
    ],
)
def test_a_write_survives_a_power_cycle_only_in_a_file(bench, autosave, then, rate):
    line = bench("at516", "rtu", autosave=autosave)
    line.rtu(WRITE_RATE)
    line.rtu(then)
    line.unit.power_cycle()
    assert line.unit.rate == rate


def test_the_generic_station_serves_all_eight_functions(bench):
    tables = {"coils": dict.fromkeys(range(9), False), "holding": {0: 0, 1: 0}}
    line = bench("station", discrete={4: True}, inputs={7: -2}, **tables)
    for write in ("01 0F 0000 0009 02 0501", "01 05 0001 FF00", "01 10 0000 0002 04 00010002"):
        assert line.rtu(write).replace(" ", "") == write.replace(" ", "")[:12]
    assert line.rtu("01 06 0001 0009") == "01 06 00 01 00 09"
    assert line.rtu("01 01 0000 0009") == "01 01 02 07 01"
    assert line.rtu("01 02 0004 0001") == "01 02 01 01"
    assert line.rtu("01 03 0000 0002") == "01 03 04 00 01 00 09"
    assert line.rtu("01 04 0007 0001") == "01 04 02 FF FE"
