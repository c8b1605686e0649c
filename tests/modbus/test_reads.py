import itertools
import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge import __version__
from tests.modbus.bench import OVERLOAD
from tests.plc import exception_of, read_pdu
from tests.rig import wait_for


@pytest.mark.parametrize("unit", [0, 1, 255])
@pytest.mark.parametrize("function", [3, 4])
def test_three_unit_ids_and_both_register_tables_show_the_same_values(plc, unit, function):
    plc.unit = unit
    assert plc.read_bytes(110, 22, function) == struct.pack(
        ">fH2xIdfHH2xHHh6sH", 12.5, 3, 70000, 0.1, 1.0, 0, 0, 0, 18, -2, b"abc", 0
    )


def test_an_unknown_unit_id_gets_exception_0a(plc, shared_bench):
    plc.unit = 2
    assert exception_of(plc.read_registers, 0) == 0x0A
    assert "only the units 0, 1, 255" in shared_bench.reason(plc)


@pytest.mark.parametrize(
    ("order", "wire"),
    [("ABCD", "449A5000"), ("CDAB", "5000449A"), ("BADC", "9A440050"), ("DCBA", "00509A44")],
)
def test_the_word_order_applies_to_long_numbers_in_both_directions(start, order, wire):
    bench = start(modbus=f"word_order: {order}")
    plc = bench.plc(order=order)
    assert plc.read_bytes(2, 2) == bytes.fromhex(wire)
    names = ["psu.hours", "psu.total", "psu.trim", "psu.label"]
    assert plc.snapshot(*names) == [70000, 0.1, -2, "abc"]
    plc.write("psu.low", 12.34)
    assert float(bench.supply.settings["LOW"]) == 12.34


def test_a_read_may_run_far_into_the_gaps_around_a_point(plc):
    assert plc.read_registers(6, 95) == [0] * 94 + [1]
    assert plc.read_registers(143, 125)[2:] == [0] * 123
    assert plc.read_bits(143, 2000, function=2)[1:] == [0] * 1999


def test_half_of_a_value_can_be_read(plc):
    assert plc.read_registers(115) == [70000 & 0xFFFF]


@pytest.mark.parametrize(
    ("function", "address", "count", "hint"),
    [
        (3, 6, 94, "off by one"),
        (3, 113, 1, "off by one"),
        (4, 5000, 125, "The nearest point: psu.sample.voltage is at 143 to 144"),
        (3, 40111, 2, "its address on the wire is 110"),
        (1, 110, 2, "psu.voltage has that address among the holding registers"),
        (2, 111, 1, "the quality of psu."),
        (3, 65535, 2, "past address 65535"),
    ],
)
def test_a_read_that_touches_nothing_gets_02_and_a_hint(
    plc, shared_bench, function, address, count, hint
):
    assert exception_of(plc.read_bytes, address, count, function) == 2
    assert hint in shared_bench.reason(plc)


def test_coils_show_flags_and_discrete_inputs_show_quality(start):
    bench = start()
    plc = bench.plc()
    bench.supply.settings["LAMP"] = "1"
    wait_for(lambda: plc.read_bits(117, 11) == [0] * 8 + [1, 0, 0])
    assert plc.read_bits(110, 7, function=2) == [1, 0, 1, 0, 1, 0, 1]
    bench.supply.replies["MEAS?"] = OVERLOAD
    wait_for(lambda: plc.read_bits(110, 7, function=2) == [0, 0, 1, 0, 1, 0, 1])


def test_the_values_of_one_reply_are_never_seen_apart(bench):
    plc, counter, seen = bench.plc(), itertools.count(100), set()
    bench.supply.replies["MEAS?"] = lambda _: "{0},{0}".format(next(counter))
    wait_for(lambda: plc.read("psu.bin") >= 100)
    while len(seen) < 10:
        voltage, number = plc.snapshot("psu.voltage", "psu.bin")
        assert voltage == number
        seen.add(number)


def test_bad_points_read_as_nan_and_as_their_fallbacks(bench):
    plc = bench.plc()
    bench.line.unplug()
    wait_for(lambda: not plc.good("psu.voltage") and not plc.good("psu.label"))
    voltage, *others = plc.snapshot("psu.voltage", "psu.bin", "psu.trim", "psu.label")
    assert math.isnan(voltage)
    assert others == [99, 0, ""]


def test_on_bad_hold_keeps_the_last_good_value_but_not_its_quality(start):
    bench = start(device="on_bad: hold")
    plc = bench.plc()
    bench.line.unplug()
    wait_for(lambda: not plc.good("psu.voltage"))
    assert plc.snapshot("psu.voltage", "psu.bin") == [12.5, 3]


def test_on_bad_exception_refuses_only_the_reads_that_touch_a_bad_point(start):
    bench = start(device="on_bad: exception")
    plc = bench.plc()
    assert plc.read("psu.voltage") == 12.5
    bench.supply.replies["MEAS?"] = OVERLOAD
    wait_for(lambda: not plc.good("psu.voltage"))
    assert exception_of(plc.read, "psu.voltage") == exception_of(plc.read_registers, 111) == 4
    assert "psu.voltage is bad (overload)" in bench.reason(plc)
    assert plc.snapshot("psu.bin", "psu.code", "psu.sample.voltage")[:2] == [3, 0]
    bench.supply.replies["MEAS?"] = "2,3"
    wait_for(lambda: plc.good("psu.voltage"))
    assert plc.read("psu.voltage") == 2


def test_on_bad_exception_gives_0b_for_a_lost_instrument_and_spares_its_status(start):
    bench = start(device="on_bad: exception")
    plc = bench.plc()
    bench.line.unplug()
    wait_for(lambda: plc.read("psu.status.state") == 2)
    assert exception_of(plc.read, "psu.voltage") == exception_of(plc.read_bits, 123) == 0x0B


@pytest.mark.parametrize(("function", "most"), [(1, 2000), (2, 2000), (3, 125), (4, 125)])
def test_quantities_are_checked_before_addresses(plc, function, most):
    assert exception_of(plc.request, read_pdu(function, 0, most)) is None
    for quantity in (0, most + 1):
        assert exception_of(plc.request, read_pdu(function, 65000, quantity)) == 3


@pytest.mark.parametrize(
    ("pdu", "code"),
    [
        *[(f"{function:02X} 0000 0001", 1) for function in (0, 7, 11, 12, 17, 20, 21, 24, 0x83)],
        ("08 0001 0000", 1),
        ("2B 0D 0100", 1),
        ("2B 0E 05 00", 3),
        ("2B 0E 04 03", 2),
        ("03", 3),
        ("03 0000 0001 00", 3),
        ("05 007B 0001", 3),
        ("06 007A 00", 3),
        ("0F 007B 0000 00", 3),
        ("0F 007B 0009 01 00", 3),
        ("0F 007B 07B1 F7" + "00" * 247, 3),
        ("10 007A 0000 00", 3),
        ("10 007A 0001 04 00000000", 3),
        ("10 007A 0001 02 00", 3),
        ("16 007A 0000", 3),
        ("17 0000 007E 007A 0001 02 0000", 3),
        ("17 0000 0001 007A 0000 00", 3),
    ],
)
def test_unknown_and_malformed_requests_get_the_specifications_exception(plc, pdu, code):
    assert exception_of(plc.request, bytes.fromhex(pdu)) == code


def test_function_8_echoes(plc):
    assert plc.request(b"\x08\0\0hello!") == b"\x08\0\0hello!"


def test_identification_can_be_read_whole_in_part_or_by_object(plc):
    version = bytes([2, len(__version__)]) + __version__.encode()
    everything = b"\x81\0\0\3" + b"\0\x0aplc-bridge" + b"\1\x0aplc-bridge" + version
    assert plc.request(b"\x2b\x0e\1\0") == b"\x2b\x0e\1" + everything
    assert plc.request(b"\x2b\x0e\2\x55") == b"\x2b\x0e\2" + everything
    assert plc.request(b"\x2b\x0e\1\2") == b"\x2b\x0e\1\x81\0\0\1" + version
    assert plc.request(b"\x2b\x0e\4\1") == b"\x2b\x0e\4\x81\0\0\1\1\x0aplc-bridge"


def test_no_request_crashes_the_server_or_goes_unanswered(bench, caplog):
    plc = bench.plc()
    functions = st.sampled_from([1, 2, 3, 4, 5, 6, 8, 15, 16, 22, 23, 43]) | st.integers(0, 127)
    words = st.lists(st.integers(0, 3) | st.integers(100, 145) | st.integers(0, 0xFFFF), max_size=4)

    @given(functions, words, st.none() | st.binary(max_size=8))
    def answered(function, words, data):
        tail = b"" if data is None else bytes([len(data)]) + data
        pdu = struct.pack(f">B{len(words)}H", function, *words) + tail
        assert exception_of(plc.request, pdu) in (None, 1, 2, 3, 6)

    answered()
    assert not [record for record in caplog.records if record.exc_info]
