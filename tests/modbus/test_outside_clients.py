"""Other people's Modbus stacks against a simulated AT516."""

import math
import shutil
import subprocess

import pytest
from pymodbus.client import ModbusTcpClient

from bridge.sim import serve, simulate
from tests.modbus.bench import Bench
from tests.rig import wait_for, write_file

needs_mbpoll = pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")


@pytest.fixture
def bench(tmp_path):
    meter = simulate("at516", "scpi")
    with serve(meter, baud=None) as line:
        site = f"""
            modbus: {{listen: "127.0.0.1:0", write_timeout: 9s}}
            ports: {{bench: {{url: '{line.url}', baud: 115200, timeout: 5s}}}}
            devices: {{ohm: {{mapping: at516, protocol: scpi, port: bench, base: 100}}}}
        """
        with Bench(write_file(tmp_path, site)) as bench:
            bench.meter, bench.line = meter, line
            yield bench


@pytest.fixture
def client(bench):
    with ModbusTcpClient("127.0.0.1", port=bench.server.endpoint.port, timeout=30) as client:
        yield client


def address(bench, name):
    return bench.site.catalog.points[f"ohm.{name}"].address


def mbpoll(bench, name, *values, kind="4"):
    where = ["-p", bench.server.endpoint.port, "-r", address(bench, name), "-t", kind]
    command = ["mbpoll", "-1", "-0", "-B", "-o", "10", *where, "127.0.0.1", *values]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=60)
    return done.stdout + done.stderr


@needs_mbpoll
def test_mbpoll_reads_the_resistance_as_a_float_and_sets_the_range(bench):
    assert "\t99.651\n" in mbpoll(bench, "resistance", kind="4:float")
    assert "Written 1 references" in mbpoll(bench, "range", 3)
    assert b"FUNC:RANG 3\n" in [request.data for request in bench.meter.requests]


@needs_mbpoll
def test_mbpoll_tells_out_of_limits_from_refused_from_gone(bench):
    assert "Illegal data value" in mbpoll(bench, "range", 99)
    bench.meter.faults.once("refuse", match="FUNC:RANG 6")
    assert "Slave device or server failure" in mbpoll(bench, "range", 6)
    bench.line.unplug()
    assert "Target device failed to respond" in mbpoll(bench, "range", 5)


def test_pymodbus_reads_a_float_then_an_overload_as_nan_with_bad_quality(bench, client):
    at = address(bench, "resistance")

    def resistance():
        registers = client.read_input_registers(at, count=2).registers
        return client.convert_from_registers(registers, client.DATATYPE.FLOAT32)

    assert resistance() == pytest.approx(99.651)
    assert client.read_discrete_inputs(at).bits[0]
    bench.meter.resistance = None
    wait_for(lambda: math.isnan(resistance()))
    assert not client.read_discrete_inputs(at).bits[0]


def test_pymodbus_agrees_on_every_function_that_writes(bench, client):
    nominal = client.convert_to_registers(47.5, client.DATATYPE.FLOAT32)
    assert not client.write_registers(address(bench, "nominal"), nominal).isError()
    assert bench.meter.nominal == 47.5
    at = address(bench, "range")
    assert client.write_register(at, 99).exception_code == 3
    both = client.readwrite_registers(read_address=at, read_count=1, write_address=at, values=[2])
    assert both.registers == [2]
    assert not client.mask_write_register(address=at, and_mask=0xFFFE, or_mask=1).isError()
    assert bench.meter.range == 3
    request = address(bench, "measure.request")
    assert not client.write_coil(request, True).isError()
    wait_for(lambda: client.read_coils(request, count=2).bits[:2] == [True, True])
    assert not client.write_coils(request, [False]).isError()
    assert client.read_coils(request, count=2).bits[:2] == [False, False]


def test_pymodbus_gets_its_echo_and_the_identification(client):
    assert client.diag_query_data(b"\x12\x34").message == b"\x12\x34"
    assert client.read_device_information().information[1] == b"plc-bridge"
