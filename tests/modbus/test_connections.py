"""How clients misuse a connection, on each event loop that the bridge runs on."""

import asyncio
import contextlib
import dataclasses
import logging
import socket
import struct
import sys
from pathlib import Path

import pytest

from bridge.model.errors import StartError
from bridge.servers.modbus import ModbusServer
from tests.modbus.bench import is_closed
from tests.plc import Plc, exception_of, frame, read_pdu, write_pdu
from tests.rig import wait_for

CHECK = read_pdu(3, 2, 2)
CHECK_REPLY = b"\3\4" + struct.pack(">f", 1234.5)

LOOPS = {"asyncio": asyncio.new_event_loop}
with contextlib.suppress(ImportError):
    import uvloop

    LOOPS["uvloop"] = uvloop.new_event_loop


@pytest.fixture(params=LOOPS)
def start(request, start):
    return lambda **site: start(new_loop=LOOPS[request.param], **site)


def settle(plc):
    """After two round trips here, the server has read what was sent on other connections."""
    assert plc.request(CHECK) == plc.request(CHECK) == CHECK_REPLY


def test_a_request_split_at_any_byte_is_answered(bench):
    plc, other = bench.plc(), bench.plc()
    for cut in range(1, 12):
        request = frame(CHECK, cut)
        plc.socket.sendall(request[:cut])
        settle(other)
        plc.socket.sendall(request[cut:])
        assert plc.receive() == (cut, 1, CHECK_REPLY)


def test_data_that_looks_like_a_known_read_is_not_taken_for_one(bench):
    plc, other = bench.plc(), bench.plc()
    echo = b"\x08\0\0" + frame(CHECK)
    plc.socket.sendall(frame(echo)[:-12])
    settle(other)
    plc.socket.sendall(frame(CHECK))
    assert plc.receive() == (1, 1, echo)


def test_fifty_requests_in_one_segment_are_answered_in_order(bench):
    plc = bench.plc()
    pdus = [pdu for n in range(25) for pdu in (write_pdu(126, bytes([0, n])), read_pdu(3, 126, 1))]
    plc.socket.sendall(b"".join(frame(pdu, number) for number, pdu in enumerate(pdus)))
    replies = [plc.receive() for _ in pdus]
    assert [transaction for transaction, _, _ in replies] == list(range(50))
    assert [pdu for _, _, pdu in replies[1::2]] == [bytes([3, 2, 0, n]) for n in range(25)]


def test_a_repeated_read_does_not_overtake_a_write(bench):
    plc, other = bench.plc(), bench.plc()
    with bench.supply.stalled("FLAG") as reached:
        settle(plc)
        plc.socket.sendall(frame(write_pdu(126, b"\0\7"), 10))
        reached()
        plc.socket.sendall(frame(CHECK, 11))
        settle(other)
    assert [plc.receive()[0], plc.receive()[0]] == [10, 11]


def test_a_client_that_has_finished_sending_still_gets_its_replies(bench):
    plc = bench.plc()
    plc.socket.sendall(frame(write_pdu(126, b"\0\7")) + frame(CHECK) * 100)
    plc.socket.shutdown(socket.SHUT_WR)
    assert [plc.receive()[2][0] for _ in range(101)] == [16] + [3] * 100
    assert is_closed(plc)


@pytest.mark.parametrize("nonsense", ["0001 0007 0006 01 03 0002 0002", "0001 0000 FFFF 01 03"])
def test_a_nonsense_header_closes_that_connection_and_no_other(bench, nonsense):
    plc, other = bench.plc(), bench.plc()
    plc.socket.sendall(frame(CHECK) + bytes.fromhex(nonsense))
    assert plc.receive() == (1, 1, CHECK_REPLY)
    assert is_closed(plc)
    settle(other)
    assert not bench.client(plc).connected
    assert "the header has" in bench.reason(plc)


def test_the_longest_idle_connection_makes_room(start):
    bench = start(modbus="max_connections: 3")
    oldest, idle, busy = bench.plc(), bench.plc(), bench.plc()
    for plc in (idle, busy, oldest):
        settle(plc)
    settle(bench.plc())
    assert is_closed(idle)
    assert "idle the longest" in bench.reason(idle)
    settle(oldest)
    settle(busy)


def test_a_connection_that_awaits_a_write_is_spared_at_the_limit(start):
    bench = start(modbus="max_connections: 1")
    writer = bench.plc()
    with bench.supply.stalled("FLAG") as reached:
        writer.socket.sendall(frame(write_pdu(126, b"\0\7")))
        reached()
        assert is_closed(bench.plc())
    assert writer.receive()[2][0] == 16


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's timers from /proc")
def test_keepalive_watches_an_idle_connection(bench):
    plc = bench.plc()
    settle(plc)
    ports = [f"{port:04X}" for port in (bench.server.endpoint.port, plc.socket.getsockname()[1])]

    def keepalive_ticks():
        for line in Path("/proc/net/tcp").read_text().splitlines():
            _, local, remote, _, _, timer, *_ = line.split()
            if [local[-4:], remote[-4:]] == ports and timer.startswith("02:"):
                return int(timer[3:], 16)
        return None

    assert wait_for(keepalive_ticks) <= 30 * 100


def test_reading_pauses_for_a_client_that_never_reads_and_resumes_when_it_does(bench):
    hoarder, other = bench.plc(), bench.plc()
    hoarder.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 65536)
    hoarder.socket.settimeout(0.5)
    request = frame(read_pdu(3, 0, 125))
    with pytest.raises(TimeoutError):
        hoarder.socket.sendall(request * (10_000_000 // len(request)))

    def has_stopped():
        answered = bench.client(hoarder).requests
        settle(other)
        return answered == bench.client(hoarder).requests and answered

    answered = wait_for(has_stopped)
    # What the system's socket buffers hold, and far from the 833,333 that were offered.
    assert answered < 100_000
    hoarder.socket.settimeout(30)
    wait_for(lambda: hoarder.socket.recv(1 << 20) and bench.client(hoarder).requests > answered)


def test_a_write_whose_client_vanishes_ends_quietly(bench, caplog):
    plc, other = bench.plc(), bench.plc()
    with bench.supply.stalled("FLAG") as reached:
        plc.socket.sendall(frame(write_pdu(126, b"\0\7")) + frame(write_pdu(127, b"\0\7")))
        reached()
        plc.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        plc.close()
        wait_for(lambda: len(bench.clients()) == 1)
    wait_for(lambda: other.read("psu.flags") == 7)
    other.write("psu.mode", 1)
    assert bench.supply.written() == ["FLAG 7", "MODE CC"]
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


def test_stopping_closes_every_connection_and_the_port(bench):
    plc = bench.plc()
    with bench.supply.stalled("FLAG") as reached:
        plc.socket.sendall(frame(write_pdu(126, b"\0\7")))
        reached()
        bench.run(bench.server.stop())
        assert is_closed(plc)
    socket.create_server(bench.server.endpoint).close()


def test_a_port_in_use_is_one_clear_line(bench):
    settings = dataclasses.replace(bench.site.modbus, listen=bench.server.endpoint)
    with pytest.raises(StartError, match=r"Modbus-TCP server cannot listen .* already in use"):
        bench.run(ModbusServer(bench.plant, settings).start())


def test_a_repeated_refusal_is_logged_once_and_outlives_its_connection(bench, caplog):
    for _ in range(20):
        with Plc(bench.server.endpoint.port) as plc:
            assert exception_of(plc.write_register, 112, 1) == 2
            settle(plc)
    (line,) = [r.getMessage() for r in caplog.records if r.name.startswith("bridge.servers")]
    assert "function 6, write holding register 112: exception 02: psu.bin is read-only" in line
    wait_for(lambda: not any(client.connected for client in bench.clients()))
    (client,) = bench.clients()
    assert (client.server, client.requests) == ("modbus", 3)
    assert client.refusal.request == "unit 1, function 6, write holding register 112"


def test_many_different_refusals_do_not_flood_the_log(bench, caplog):
    plc = bench.plc()
    assert {exception_of(plc.read_registers, address) for address in range(1000, 1100)} == {2}
    assert len([r for r in caplog.records if r.name.startswith("bridge.servers")]) == 10
