"""Commands find the running bridge through its state folder, and nobody else gets in."""

import asyncio
import json
import os

import pytest

from bridge.model.errors import Code, Fault
from bridge.servers import control
from bridge.servers.control import CONTROL_FILE, MOST_CLIENTS, ControlServer, find_bridge
from tests.rig import free_port


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "control"


@pytest.fixture
async def server(plant, folder):
    server = ControlServer(plant, folder)
    await server.start()
    yield server
    await server.stop()


async def test_a_command_finds_the_bridge_until_it_stops(plant, server, folder):
    remote = await find_bridge(folder)
    assert remote.catalog == plant.catalog
    assert server.endpoint.host == "127.0.0.1"
    if os.name == "posix":
        assert (folder / CONTROL_FILE).stat().st_mode & 0o777 == 0o600
    await server.stop()
    await remote.wait_closed()
    assert list(folder.iterdir()) == []
    assert await find_bridge(folder) is None


async def test_a_stale_or_damaged_file_means_that_no_bridge_is_running(server, tmp_path):
    for content in (
        json.dumps({"format": 1, "port": free_port(), "token": "0" * 64}),
        json.dumps({"format": 1, "port": server.endpoint.port, "token": "0" * 64}),
        json.dumps({"format": 1, "port": 70000, "token": ""}),
        "",
    ):
        (tmp_path / CONTROL_FILE).write_text(content)
        assert await find_bridge(tmp_path) is None


async def test_a_bridge_replaces_a_stale_file_and_removes_only_its_own(plant, server, folder):
    later = ControlServer(plant, folder)
    await later.start()
    await server.stop()
    assert json.loads((folder / CONTROL_FILE).read_text())["port"] == later.endpoint.port
    await later.stop()


async def test_a_connection_without_the_token_is_closed_and_told_nothing(server, monkeypatch):
    monkeypatch.setattr(control, "TOKEN_WITHIN", 0.05)
    for greeting in (b"", b"0" * 64 + b"\n"):
        reader, writer = await asyncio.open_connection(*server.endpoint)
        writer.write(greeting)
        assert await reader.read() == b""
        writer.close()


async def test_silent_connections_cannot_keep_a_command_out(server, folder, monkeypatch):
    monkeypatch.setattr(control, "TOKEN_WITHIN", 1000)
    silent = [await asyncio.open_connection(*server.endpoint) for _ in range(MOST_CLIENTS)]
    (await find_bridge(folder)).close()
    assert await silent[0][0].read() == b""
    for _, writer in silent:
        writer.close()


async def test_one_command_too_many_is_told_so(server, folder):
    remotes = [await find_bridge(folder) for _ in range(MOST_CLIENTS)]
    with pytest.raises(Fault) as raised:
        await find_bridge(folder)
    assert raised.value.code is Code.BUSY
    assert "ohm" in (await remotes[0].diagnostics()).devices


async def test_a_bridge_that_hangs_is_not_taken_for_absent(tmp_path, monkeypatch):
    monkeypatch.setattr(control, "ANSWER_WITHIN", 0.05)
    held = []
    hung = await asyncio.start_server(lambda _, writer: held.append(writer), "127.0.0.1")
    port = hung.sockets[0].getsockname()[1]
    (tmp_path / CONTROL_FILE).write_text(json.dumps({"format": 1, "port": port, "token": "0"}))
    with pytest.raises(Fault, match="does not answer"):
        await find_bridge(tmp_path)
    hung.close()


async def test_a_folder_that_cannot_be_written_is_only_a_warning(plant, folder, caplog):
    folder.write_text("a file is in the way")
    server = ControlServer(plant, folder / "state")
    await server.start()
    await server.stop()
    assert "will not find this bridge" in caplog.text
