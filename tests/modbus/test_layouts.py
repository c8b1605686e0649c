import math
import struct
import textwrap

import pytest

from tests.modbus.bench import OVERLOAD
from tests.plc import exception_of
from tests.rig import wait_for


@pytest.fixture
def laid_out(start):
    """Starts the bench with these entries under a unit, and returns it and a PLC on that unit."""

    def lay_out(*entries, unit=5, keys=""):
        lines = "\n".join([keys, "layout:", *(f"  - {{point: {entry}}}" for entry in entries)])
        bench = start(modbus=f"units:\n  {unit}:\n{textwrap.indent(lines, '    ')}")
        return bench, bench.plc(unit=unit)

    return lay_out


def test_a_point_can_lie_in_several_tables_and_forms_at_once(laid_out):
    _, plc = laid_out(
        "psu.voltage, ref: 40001, type: i16, scale: 0.1",
        "psu.voltage, ref: 400002, type: u16, scale: 0.01, offset: 10",
        "psu.voltage, holding: 2",
        "psu.voltage, holding: 0x4, word_order: ABCD",
        "psu.bin, holding: 6, word_order: BADC",
        "psu.label, holding: 7, length: 4",
        "psu.bin, ref: 365535, type: f32",
        "psu.voltage, ref: 10001, quality: true",
        "psu.mode, ref: 00002",
        keys="word_order: CDAB",
    )
    assert plc.read_bytes(0, 9) == bytes.fromhex("007D 00FA 00004148 41480000 0300 61626300")
    assert plc.read_bytes(65534, 2, function=4) == bytes.fromhex("0000 4040")
    assert (plc.read_bits(0, function=2), plc.read_bits(1)) == ([1], [0])


def test_a_layout_holds_only_what_it_lists(laid_out):
    bench, plc = laid_out("psu.bin, ref: 30010")
    assert exception_of(plc.read_registers, 9) == 2
    assert "psu.bin has that address among the input registers" in bench.reason(plc)
    assert exception_of(plc.read_registers, 112, function=4) == 2
    assert exception_of(plc.read_bits, 0) == 2
    assert "This unit has no coils" in bench.reason(plc)


def test_a_layout_may_take_unit_1_and_leaves_the_flat_space_on_0_and_255(laid_out):
    bench, plc = laid_out("psu.trim, holding: 112", unit=1)
    assert plc.read_bytes(112, 1) == struct.pack(">h", -2)
    assert bench.plc(unit=0).read("psu.bin") == bench.plc(unit=255).read("psu.bin") == 3


def test_a_value_that_overflows_its_type_is_bad_and_never_wrapped(laid_out):
    bench, plc = laid_out(
        "psu.voltage, holding: 0, type: i16, scale: 0.001, fallback: -32768",
        "psu.voltage, holding: 1, type: u16",
        "psu.voltage, holding: 2, quality: true",
        "psu.label, holding: 3, length: 2, fallback: '??'",
    )
    assert plc.read_registers(0, 4) == [12500, 13, 1, 0x3F3F]
    bench.supply.replies["MEAS?"] = "32.768,3"
    wait_for(lambda: plc.read_registers(0, 3) == [0x8000, 33, 0])
    assert bench.plc().good("psu.voltage")
    bench.supply.replies["MEAS?"] = "-1,3"
    wait_for(lambda: plc.read_registers(0, 3) == [0x10000 - 1000, 0, 0])


def test_a_bad_point_shows_each_entrys_own_fallback(laid_out):
    bench, plc = laid_out(
        "psu.voltage, holding: 0, fallback: 1e20",
        "psu.voltage, holding: 2, type: i16, offset: 10",
        "psu.bin, holding: 3, scale: 0.5",
        "psu.bin, holding: 4, type: f32",
    )
    bench.line.unplug()
    wait_for(lambda: plc.read_bytes(0, 4) == bytes.fromhex("60AD78EC 0000") + (198).to_bytes(2))
    assert math.isnan(*struct.unpack(">f", plc.read_bytes(4, 2)))


def test_a_layout_that_holds_keeps_the_last_value_that_fitted(laid_out):
    bench, plc = laid_out(
        "psu.voltage, holding: 0, type: u16, scale: 0.1",
        "psu.voltage, holding: 1, quality: true",
        keys="on_bad: hold",
    )
    for bad, good in [("1e6,3", 20), (OVERLOAD, 30)]:
        bench.supply.replies["MEAS?"] = f"{good},3"
        wait_for(lambda good=good: plc.read_registers(0, 2) == [10 * good, 1])
        bench.supply.replies["MEAS?"] = bad
        wait_for(lambda good=good: plc.read_registers(0, 2) == [10 * good, 0])


def test_a_layouts_on_bad_exception_covers_overflows_and_spares_command_blocks(laid_out):
    bench, plc = laid_out(
        "psu.hours, holding: 0, type: u16",
        "psu.sample.voltage, holding: 1",
        keys="on_bad: exception",
    )
    assert exception_of(plc.read_registers, 0) == 4
    assert "psu.hours does not fit the type u16" in bench.reason(plc)
    assert math.isnan(*struct.unpack(">f", plc.read_bytes(1, 2)))


def test_a_write_is_scaled_then_held_to_the_points_own_limits(laid_out):
    bench, plc = laid_out(
        "psu.low, holding: 0, type: i16, scale: 0.1",
        "psu.low, holding: 1",
        "psu.flags, holding: 3, type: f32",
        "psu.low, holding: 5, quality: true",
    )
    assert exception_of(plc.write_register, 0, 301) == 3
    assert exception_of(plc.write_bytes, 3, struct.pack(">f", 1.5)) == 3
    assert exception_of(plc.write_bytes, 0, struct.pack(">hf", 3, 0.4)) == 3
    assert "psu.low twice" in bench.reason(plc)
    assert exception_of(plc.write_register, 5, 1) == 2
    assert bench.supply.written() == []
    plc.write_bytes(0, struct.pack(">hff", 3, 0.3, 6))
    assert bench.supply.written() == ["LOW 0.3", "FLAG 6"]


def test_a_command_can_be_run_through_a_layouts_bits(laid_out):
    bench, plc = laid_out(
        "psu.sample.request, holding: 0, type: bool", "psu.sample.done, discrete: 0"
    )
    assert exception_of(plc.write_register, 0, 2) == 3
    wait_for(lambda: plc.write_register(0, 1) or plc.read_bits(0, function=2) == [1])
    assert bench.supply.samples() == 1
