"""A bridge with an OPC UA server, and clients that stand in for SCADA."""

import asyncio
import contextlib
import threading
from pathlib import Path

import pytest
from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from bridge.servers.opcua.security.identity import keep_identity, make_identity
from bridge.sim import serve, simulate
from tests.rig import PATIENCE, Bridge, free_port, until, wait_for, write_file

BENCH = Path(__file__).with_name("bench.yaml")
OPEN = "insecure: true, anonymous: write"
READY = "The OPC UA server is ready"


def bench_instrument():
    bench = simulate("scripted")
    bench.settings.update(LEV="1", FLOW="2", HEAT="20", SCAL="celsius", GEAR="low", GAIN="1")
    bench.settings.update(TRIM="0", STEP="0", LAMP="0", LAB='"x"', BEEP="0")
    bench.replies["SAMP?"] = lambda line: f"{line.split()[1]}.5,7"
    return bench


class Cell:
    """A site with a resistance meter and the bench, each on a line of its own."""

    def __init__(self, folder, opcua, stack, bench_options=""):
        self.meter, self.bench = simulate("at516", "scpi"), bench_instrument()
        self.meter_line = stack.enter_context(serve(self.meter))
        self.bench_line = stack.enter_context(serve(self.bench, baud=None))
        self.port, self.modbus_port = free_port(), free_port()
        self.url = f"opc.tcp://127.0.0.1:{self.port}"
        self.folder = folder
        self.state = folder / "state" / "opcua"
        self.site = write_file(
            folder,
            f"""
            modbus: {{listen: "127.0.0.1:{self.modbus_port}"}}
            opcua: {{listen: "127.0.0.1:{self.port}", {opcua}}}
            ports:
              one: {{url: "{self.meter_line.url}", baud: 115200, timeout: 2s}}
              two: {{url: "{self.bench_line.url}", baud: 115200, timeout: 2s}}
            devices:
              ohm: {{mapping: at516, protocol: scpi, port: one, base: 100}}
              bench: {{mapping: '{BENCH}', port: two, base: 1000, {bench_options}}}
            """,
        )
        self.bridge = Bridge(self.site)
        self._stack = stack

    def start(self):
        self._stack.enter_context(self.bridge)
        wait_for(lambda: READY in self.bridge.log, 3 * PATIENCE)
        return self

    @contextlib.contextmanager
    def holding_back(self, header, reply):
        """The bench answers `header` only when the block ends. Yields the lines that asked."""
        asked, released, usual = [], threading.Event(), self.bench.replies

        def answer(line):
            asked.append(line)
            released.wait(PATIENCE)
            return reply

        before, usual[header] = usual[header], answer
        try:
            yield asked
        finally:
            usual[header] = before
            released.set()


@contextlib.contextmanager
def cell_in(folder, opcua=OPEN, bench_options=""):
    """It is not running until `start()`."""
    with contextlib.ExitStack() as stack:
        yield Cell(folder, opcua, stack, bench_options)


class Application:
    """A client application's certificate and key, as files."""

    def __init__(self, folder, name):
        identity = make_identity(["localhost"])
        self.uri, self.thumbprint = identity.uri, identity.certificate.thumbprint
        self.certificate, self.key = folder / f"{name}.der", folder / f"{name}.pem"
        keep_identity(identity, self.certificate, self.key)


async def client_for(
    url, user=None, password=None, application=None, policy=SecurityPolicyBasic256Sha256, **security
):
    client = Client(url, timeout=PATIENCE, watchdog_intervall=PATIENCE)
    if user:
        client.set_user(user)
    if password:
        client.set_password(password)
    if application:
        client.application_uri = application.uri
        await client.set_security(policy, application.certificate, application.key, **security)
    return client


async def pull_the_cable(client):
    """Ends the connection with no goodbye, and then the client's own tasks."""
    client.disconnect_socket()
    await client.disconnect()


def node(client, name):
    return client.get_node(f"ns=2;s={name}")


async def status_of(action):
    """The name of the status with which `action` ends."""
    try:
        await action
    except ua.UaStatusCodeError as error:
        return ua.StatusCode(error.code).name
    return "Good"


async def login_status(client):
    async def visit():
        async with client:
            pass

    return await status_of(visit())


async def shows(client, name, value=None, status="Good"):
    """Waits until a node has this status and, if one is given, this value."""
    expected = pytest.approx(value) if isinstance(value, float) else value
    async with asyncio.timeout(PATIENCE):
        while True:
            read = await node(client, name).read_data_value(raise_on_bad_status=False)
            if read.StatusCode.name == status and (value is None or read.Value.Value == expected):
                return read
            await asyncio.sleep(0.01)


def request(name, handle=1, queue=100, data_filter=None, discard_oldest=True):
    target = ua.ReadValueId(ua.NodeId(name, 2), ua.AttributeIds.Value)
    parameters = ua.MonitoringParameters(handle, 0, data_filter, queue, discard_oldest)
    return ua.MonitoredItemCreateRequest(target, ua.MonitoringMode.Reporting, parameters)


class Watch:
    """A subscription that keeps each DataValue as the server sent it."""

    def __init__(self, client):
        self.service = client.uaclient
        self.reports = []
        self.id = None

    @classmethod
    async def start(cls, client, *requests, enabled=True):
        watch = cls(client)
        parameters = ua.CreateSubscriptionParameters(20, 100_000, 50, 0, enabled)
        created = await watch.service.create_subscription(parameters, watch._hear)
        watch.id = created.SubscriptionId
        watch.results = await watch.add(*requests) if requests else []
        return watch

    async def add(self, *requests):
        both = ua.TimestampsToReturn.Both
        parameters = ua.CreateMonitoredItemsParameters(self.id, both, list(requests))
        return await self.service.create_monitored_items(parameters)

    async def enable(self):
        await self.service.set_publishing_mode(ua.SetPublishingModeParameters(True, [self.id]))

    @property
    def values(self):
        return [report.Value.Value for report in self.reports]

    async def ends_with(self, value):
        await until(lambda: self.values[-1:] == [value])

    async def _hear(self, result):
        for data in result.NotificationMessage.NotificationData:
            self.reports += [item.Value for item in getattr(data, "MonitoredItems", [])]
