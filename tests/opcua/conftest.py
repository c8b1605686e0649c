"""Starting the server takes seconds, so most tests share one of two bridges."""

import pytest

from tests.opcua.scada import Application, cell_in, client_for, shows
from tests.rig import cli

PASSWORDS = {"olga": "operator's pass phrase", "rita": "réader-Pässword"}


@pytest.fixture(scope="session")
def cell(tmp_path_factory):
    """Open to anonymous writers with no certificate."""
    with cell_in(tmp_path_factory.mktemp("open")) as cell:
        yield cell.start()


@pytest.fixture
async def client(cell):
    cell.bench.settings["LEV"] = "1"
    async with await client_for(cell.url) as client:
        await shows(client, "bench.level", 1.0)
        await shows(client, "ohm.resistance")
        yield client
    cell.bench.faults.clear()
    cell.meter.faults.clear()


@pytest.fixture(scope="session")
def locked(tmp_path_factory):
    """With the default security, an operator, a reader and one trusted application."""
    with cell_in(tmp_path_factory.mktemp("locked"), "") as cell:
        cell.passwords, cell.scada = PASSWORDS, Application(cell.folder, "scada")
        for name, role in (("olga", "operator"), ("rita", "reader")):
            add = ("users", "add", cell.site, name, "--role", role)
            assert cli(*add, input=PASSWORDS[name], encoding="utf-8").returncode == 0
        assert cli("certs", "trust", cell.site, cell.scada.certificate).returncode == 0
        yield cell.start()
