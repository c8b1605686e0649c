"""The rest of a request never reaches an instrument once nobody stands behind it."""

import asyncio

from asyncua import ua
from asyncua.ua.ua_binary import struct_from_binary

from tests.opcua.scada import client_for, shows
from tests.rig import cli, until


def samples(*channels):
    device, method = ua.NodeId("bench", 2), ua.NodeId("bench.sample", 2)
    return [ua.CallMethodRequest(device, method, [ua.Variant(each)]) for each in channels]


async def test_a_removed_users_waiting_calls_are_dropped(locked):
    add = ("users", "add", locked.site, "leaver", "--role", "operator")
    assert cli(*add, input="last day here").returncode == 0
    async with await client_for(locked.url, "leaver", "last day here", locked.scada) as client:
        await shows(client, "bench.level")
        with locked.holding_back("SAMP?", "1,2") as asked:
            calls = asyncio.create_task(client.uaclient.call(samples(1, 2)))
            await until(lambda: asked)
            assert cli("users", "remove", locked.site, "leaver").returncode == 0
            await until(lambda: "(leaver) was logged out" in locked.bridge.log)
        assert [each.StatusCode.name for each in await calls] == ["Good", "BadSessionClosed"]
    assert not any(b"SAMP? 2" in each.data for each in locked.bench.requests)


async def test_a_call_that_waited_out_its_clients_patience_is_never_sent(client, cell):
    hasty, patience = ua.CallRequest(Parameters=ua.CallParameters(samples(1, 8))), 1.0
    before = len(cell.bench.requests)
    with cell.holding_back("SAMP?", "1,2") as asked:
        # This way asyncua tells the server a timeout, but still waits for the answer.
        answer = client.uaclient.protocol._send_request(hasty, timeout=patience)
        await until(lambda: asked)
        await asyncio.sleep(patience)
    results = struct_from_binary(ua.CallResponse, await answer).Results
    assert [each.StatusCode.name for each in results] == ["Good", "BadResourceUnavailable"]
    assert not any(b"SAMP? 8" in each.data for each in list(cell.bench.requests)[before:])
