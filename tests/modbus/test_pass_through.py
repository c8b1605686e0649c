import contextlib
import struct

import pytest

from bridge.sim import serve, simulate
from tests.modbus.bench import Bench
from tests.plc import exception_of
from tests.rig import wait_for, write_file

FLOW = "points: {flow: {register: 10, poll: 20ms, rtu: {input: 0, type: u16}}}"
SITE = """
    ports:
      rs485: {{url: '{shared}', baud: 115200, timeout: 2s}}
      spare: {{url: '{spare}', baud: 115200, timeout: 2s}}
    devices:
      meter: {{mapping: ./flow.yaml, port: rs485, address: 2, base: 100}}
    modbus:
      listen: 127.0.0.1:0
      write_timeout: 20s
      allow_write: {writers}
      units:
        1: {{pass_through: {{device: meter}}}}
        3: {{pass_through: {{device: meter, read_only: true}}}}
        4: {{pass_through: {{port: spare, address: 17}}}}
"""


@pytest.fixture
def start(tmp_path):
    def start_line(writers="127.0.0.1"):
        meter = simulate("station", address=2, inputs={0: 42}, holding={7: 70, 8: 80}, coils={1: 0})
        stranger = simulate("station", address=17, holding={0: 1717})
        shared, spare = (stack.enter_context(serve(sim, baud=None)) for sim in (meter, stranger))
        write_file(tmp_path, FLOW, "flow.yaml")
        site = SITE.format(shared=shared.url, spare=spare.url, writers=writers)
        bench = stack.enter_context(Bench(write_file(tmp_path, site)))
        bench.meter, bench.line = meter, shared
        return bench

    with contextlib.ExitStack() as stack:
        yield start_line


def test_requests_reach_the_stations_own_registers_while_polls_go_on(bench):
    plc, flat = bench.plc(), bench.plc(unit=255)
    assert plc.read_registers(7, 2) == [70, 80]
    plc.write_registers(7, [1, 2])
    plc.write_coil(1, True)
    assert (bench.meter.holding, bench.meter.coils) == ({7: 1, 8: 2}, {1: 1})
    bench.meter.inputs[0] = 43
    wait_for(lambda: plc.read_registers(7, 2) == [1, 2] and flat.read("meter.flow") == 43)


def test_a_station_needs_no_mapping_and_its_port_no_device(bench):
    assert bench.plc(unit=4).read_registers(0) == [1717]


def test_a_station_is_not_reached_by_its_address_unless_a_unit_says_so(bench):
    assert exception_of(bench.plc(unit=2).read_registers, 7) == 0x0A


def test_unit_0_is_never_a_broadcast(bench):
    assert exception_of(bench.plc(unit=0).write_register, 7, 1) == 2
    assert {request.data[:2] for request in bench.meter.requests} == {b"\2\4"}


def test_the_stations_own_exception_comes_back(bench):
    plc = bench.plc()
    assert exception_of(plc.read_registers, 9) == 2
    assert "station 2 on rs485" in bench.reason(plc)


def test_a_request_that_cannot_be_forwarded_says_why(bench):
    plc = bench.plc()
    assert exception_of(plc.request, b"\x41\0\0") == 1
    assert exception_of(plc.request, b"\3\0") == 3
    bench.line.unplug()
    assert exception_of(plc.read_registers, 7) == 0x0B


@pytest.mark.parametrize(
    ("unit", "writers", "cause"), [(3, "127.0.0.1", "read_only"), (1, "10.0.0.7", "allow_write")]
)
def test_a_read_only_unit_and_the_write_list_both_stop_writes(start, unit, writers, cause):
    bench = start(writers)
    plc = bench.plc(unit=unit)
    assert exception_of(plc.write_register, 7, 1) == exception_of(plc.write_coil, 1, True) == 2
    assert cause in bench.reason(plc)
    assert plc.read_registers(7) == [70]
    assert not bench.meter.changes


def test_a_read_that_acts_counts_as_a_write(tmp_path):
    meter = simulate("at516", "rtu")
    with serve(meter, baud=None) as line:
        site = f"""
            ports: {{rs485: {{url: '{line.url}', baud: 115200, timeout: 5s}}}}
            devices: {{ohm: {{mapping: at516, protocol: rtu, port: rs485, address: 1, base: 100}}}}
            modbus:
              listen: 127.0.0.1:0
              write_timeout: 20s
              units: {{1: {{pass_through: {{device: ohm, read_only: true}}}}}}
        """
        with Bench(write_file(tmp_path, site)) as bench:
            plc = bench.plc()
            assert plc.read_bytes(0x2000, 2) == struct.pack(">f", 99.651)
            assert exception_of(plc.read_registers, 0x5010, 2) == 2
    assert meter.ran("trigger") == 0
