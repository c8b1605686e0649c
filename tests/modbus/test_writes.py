import math
import struct

import pytest

from tests.plc import exception_of, frame, write_pdu
from tests.rig import wait_for


def test_an_acknowledged_write_has_reached_the_instrument_and_reads_back(bench):
    plc, settings = bench.plc(), bench.supply.settings
    plc.write_register(122, 1)
    assert (settings["MODE"], plc.read("psu.mode")) == ("CC", 1)
    plc.write("psu.trim", -300)
    assert (settings["TRIM"], plc.read("psu.trim")) == ("-300", -300)
    plc.write("psu.label", "lot 42")
    assert "lot 42" in settings["LAB"]
    plc.write_coil(123, True)
    assert plc.read_bits(123) == plc.read_registers(123) == [1]


def test_a_block_is_applied_in_address_order_and_its_zeros_on_gaps_are_ignored(bench):
    bench.plc().write_bytes(120, struct.pack(">f5H", 2.5, 1, 1, 0, 1, 7))
    headers = [line.split()[0] for line in bench.supply.written()]
    assert headers == ["LOW", "MODE", "OUTP", "LAMP", "FLAG"]


def test_a_block_stops_at_the_point_that_the_instrument_refuses(bench):
    bench.supply.sim.faults.once("refuse", match="MODE CC")
    assert exception_of(bench.plc().write_bytes, 120, struct.pack(">fHH", 2.5, 1, 1)) == 4
    assert [line.split()[0] for line in bench.supply.written()] == ["LOW", "MODE"]


@pytest.mark.parametrize(
    ("address", "data", "code", "hint"),
    [
        (110, struct.pack(">f", 1), 2, "psu.voltage is read-only"),
        (100, b"\0\1", 2, "psu.status.state is read-only"),
        (5000, b"\0\0", 2, "nothing is mapped at holding register 5000"),
        (124, b"\0\0", 2, "nothing is mapped at holding register 124"),
        (120, b"\x41\x48", 2, "only part of psu.low. Write all of 120 to 121 at once"),
        (121, struct.pack(">f", 12.5), 2, "off by one"),
        (119, struct.pack(">f", 12.5), 2, "psu.low is at 120"),
        (122, struct.pack(">4H", 1, 1, 5, 1), 2, "nothing is mapped at 124"),
        (140, struct.pack(">2H", 1, 0), 2, "psu.sample.done is read-only"),
        (120, struct.pack(">f", 30.5), 3, "psu.low: 30.5 is outside 0 to 30"),
        (120, struct.pack(">f", math.nan), 3, "not a number"),
        (120, struct.pack(">f", math.inf), 3, "not a number"),
        (120, bytes.fromhex("0000 4148"), 3, "In the word order CDAB these bytes are 12.5"),
        (120, bytes.fromhex("70A4 4145"), 3, "In the word order CDAB these bytes are 12.34"),
        (120, struct.pack(">fH", 2.5, 2), 3, "psu.mode: 2 is not one of 0 (CV), 1 (CC)"),
        (123, b"\0\2", 3, "psu.output: 2 is neither 0 nor 1"),
        (128, b"a\nb\0\0\0", 3, "control character"),
        (128, b"\xff\xfe\0\0\0\0", 3, "psu.label: the text is not"),
    ],
)
def test_a_wrong_write_is_refused_whole_and_explained(plc, shared_bench, address, data, code, hint):
    assert exception_of(plc.write_bytes, address, data) == code
    assert hint in shared_bench.reason(plc)
    assert shared_bench.supply.written() == []


def test_a_coil_block_may_lay_zeros_on_gaps_but_no_ones(bench):
    plc = bench.plc()
    assert exception_of(plc.write_coils, 122, [1, 1]) == 2
    assert exception_of(plc.write_coils, 120, [0, 0, 0]) == 2
    assert bench.supply.written() == []
    plc.write_coils(116, [0] * 7 + [1, 0, 1, 0])
    assert [line.split()[0] for line in bench.supply.written()] == ["OUTP", "LAMP"]
    assert plc.snapshot("psu.output", "psu.lamp", "psu.flags") == [1, 1, 18]


def test_a_write_only_point_reads_as_its_last_confirmed_value(bench):
    plc = bench.plc()
    assert (plc.read("psu.code"), plc.good("psu.code")) == (0, False)
    plc.write("psu.code", 1234)
    assert (plc.read("psu.code"), plc.good("psu.code")) == (1234, True)


def test_function_22_follows_the_specifications_example(bench):
    bench.plc().mask_write(126, 0x00F2, 0x0025)
    assert bench.supply.written() == [f"FLAG {0x17}"]


def test_function_22_never_builds_on_a_fallback_or_on_half_a_value(bench):
    plc = bench.plc()
    bench.supply.replies["FLAG?"] = "9.9E37"
    wait_for(lambda: not plc.good("psu.flags"))
    assert exception_of(plc.mask_write, 126, 0xFFFE, 1) == 4
    assert "psu.flags is bad" in bench.reason(plc)
    assert exception_of(plc.mask_write, 131, 0xFFFE, 1) == 4
    assert exception_of(plc.mask_write, 120, 0xFFFE, 1) == 2
    assert bench.supply.written() == []


def test_two_mask_writes_at_once_do_not_undo_each_other(bench):
    first, second = bench.plc(), bench.plc()
    with bench.supply.stalled("FLAG") as reached:
        first.socket.sendall(frame(struct.pack(">BHHH", 22, 126, 0xFFFE, 1)))
        reached()
        assert exception_of(second.mask_write, 126, 0xFEFF, 0x100) == 6
    assert first.receive()[2][0] == 22
    second.mask_write(126, 0xFEFF, 0x100)
    assert second.read("psu.flags") == 18 | 0x101


def test_function_23_writes_first_and_only_if_its_read_is_mapped(bench):
    plc = bench.plc()
    assert exception_of(plc.request, struct.pack(">BHHHHBH", 23, 5000, 1, 126, 1, 2, 7)) == 2
    assert bench.supply.written() == []
    reply = plc.request(struct.pack(">BHHHHBH", 23, 126, 2, 126, 1, 2, 7))
    assert reply == struct.pack(">BBHh", 23, 4, 7, -2)


def test_a_read_on_another_connection_does_not_wait_for_a_write(bench):
    writer, reader = bench.plc(), bench.plc()
    with bench.supply.stalled("FLAG") as reached:
        writer.socket.sendall(frame(write_pdu(126, b"\0\7")))
        reached()
        assert reader.read("psu.flags") == 18
    assert writer.receive()[2][0] == 16


def test_a_write_that_cannot_start_in_time_gets_06_and_is_never_sent(start):
    bench = start(modbus="write_timeout: 100ms")
    plc = bench.plc()
    with bench.supply.stalled("HRS?") as reached:
        reached()
        plc.socket.sendall(b"".join(frame(write_pdu(126, bytes([0, n]))) for n in range(3)))
        assert [plc.receive()[2] for _ in range(3)] == [b"\x90\6"] * 3
        assert "behind this connection's earlier requests" in bench.reason(plc)
    updates = plc.read("psu.status.updates")
    wait_for(lambda: plc.read("psu.status.updates") > updates + 5)
    assert bench.supply.written() == []


def test_a_command_runs_once_through_a_coil_that_is_rewritten_on_every_scan(bench):
    plc = bench.plc()
    for part in (1, 2):
        wait_for(lambda: plc.write_coil(140, True) or plc.read_bits(140, 2) == [1, 1])
        plc.write_coil(140, True)
        assert plc.snapshot("psu.sample.result", "psu.sample.voltage") == [0, 1.5]
        assert bench.supply.samples() == part
        plc.write_coil(140, False)
        assert plc.read_bits(140, 2) == [0, 0]


def test_a_coil_of_1_over_a_request_number_does_not_start_the_command_again(bench):
    plc = bench.plc()
    assert plc.call("psu.sample", 7) == 0
    assert plc.read_bits(140, 2) == [1, 1]
    plc.write_coil(140, True)
    assert plc.snapshot("psu.sample.request", "psu.sample.done") == [7, 7]
    assert bench.supply.samples() == 1


def test_the_done_coil_is_off_and_a_new_number_gets_06_while_a_request_runs(bench):
    plc = bench.plc()
    plc.call("psu.sample", 7)
    with bench.supply.stalled("READ?"):
        plc.write("psu.sample.request", 8)
        assert plc.read_bits(140, 2) == [1, 0]
        assert exception_of(plc.write, "psu.sample.request", 9) == 6
    wait_for(lambda: plc.read_bits(141) == [1])
