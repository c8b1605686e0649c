import socket
import struct

import pytest

from tests.modbus.bench import is_closed
from tests.plc import exception_of


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize("listed", ["127.0.0.1", "[10.0.0.7, 127.0.0.0/8]", "127.000.000.001"])
def test_a_listed_client_may_connect_and_write(start, listed):
    bench = start(modbus=f"allow_connect: {listed}\nallow_write: {listed}")
    bench.plc().write("psu.flags", 5)
    assert bench.supply.written() == ["FLAG 5"]


def test_a_client_that_is_not_listed_is_hung_up_on(start):
    bench = start(modbus="allow_connect: [10.0.0.0/24, 127.0.0.2, '::/0']")
    plc = bench.plc()
    assert is_closed(plc)
    assert "not in modbus.allow_connect" in bench.reason(plc)
    assert not bench.client(plc).connected


@pytest.mark.parametrize("listed", ["10.0.0.0/24", "[]", ""])
def test_a_client_that_may_not_write_can_only_read(start, listed):
    bench = start(modbus=f"allow_write: {listed}")
    plc = bench.plc()
    codes = [
        exception_of(plc.write_coil, 123, True),
        exception_of(plc.write_register, 140, 1),
        exception_of(plc.write_coils, 123, [1]),
        exception_of(plc.write, "bridge.watchdog", 1),
        exception_of(plc.mask_write, 126, 0, 1),
        exception_of(plc.request, struct.pack(">BHHHHBH", 23, 126, 1, 126, 1, 2, 7)),
    ]
    assert codes == [2] * 6
    assert "not in modbus.allow_write" in bench.reason(plc)
    assert plc.snapshot("psu.voltage", "psu.sample.request") == [12.5, 0]
    assert bench.supply.written() == []


def test_the_lists_take_ipv6(start):
    if not has_ipv6():
        pytest.skip("this machine has no IPv6 loopback")
    bench = start(listen="[::1]:0", modbus="allow_connect: '::1'\nallow_write: 'fd00::/64'")
    plc = bench.plc(host="::1")
    assert plc.read("psu.voltage") == 12.5
    assert exception_of(plc.write, "psu.flags", 5) == 2
