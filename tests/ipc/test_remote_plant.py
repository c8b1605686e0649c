"""A RemotePlant does all that the Plant behind it does."""

import asyncio
import contextlib
import socket

import pytest

from bridge.ipc import RemotePlant, serve_plant
from bridge.ipc.frames import LARGEST_REQUEST, frame
from bridge.model.errors import Code, Fault
from bridge.model.plant import Station
from bridge.model.reading import Quality
from bridge.model.status import State
from tests.rig import PATIENCE, until


class Joint:
    """Both ends of a stream, with the Plant served on one of them."""

    async def open(self, plant):
        near, far = socket.socketpair()
        reader, self.serving_end = await asyncio.open_connection(sock=far)
        self.serving = asyncio.create_task(serve_plant(plant, reader, self.serving_end))
        reader, self.writer = await asyncio.open_connection(sock=near)
        self.remote = await RemotePlant.connect(reader, self.writer)

    @contextlib.contextmanager
    def held_up(self):
        self.serving_end.transport.pause_reading()
        yield
        self.serving_end.transport.resume_reading()


@pytest.fixture
async def joint(plant):
    joint = Joint()
    await joint.open(plant)
    yield joint
    joint.remote.close()
    await asyncio.wait([joint.serving])


@pytest.fixture
def remote(joint):
    return joint.remote


def set_range(remote, value, timeout=PATIENCE):
    return remote.write([("ohm.range", value)], who="test", timeout=timeout)


def ranges_set(meter):
    return [change.value for change in meter.changes if change.name == "range"]


async def test_the_catalog_and_every_reading_are_there_on_connecting(plant, remote):
    assert remote.catalog == plant.catalog
    assert list(remote.catalog.points) == list(plant.catalog.points)
    readings = {name: remote.reading(name) for name in plant.catalog.points}
    assert readings["ohm.status.state"].value == State.ONLINE
    assert readings["bridge.check"] == plant.reading("bridge.check")


async def test_every_batch_arrives_whole_and_in_order(plant, meter, remote):
    meter.resistance = lambda count: 1 + count % 1000 / 1000
    sent, heard = [], []
    remote.subscribe(heard.append)
    plant.subscribe(lambda batch: sent.append(dict(batch)))
    await until(lambda: len(sent) >= 100 and sent[99] in heard)
    first = heard.index(sent[0])
    assert heard[first : first + 100] == sent[:100]


async def test_subscribers_have_heard_of_a_write_when_it_returns(meter, remote):
    heard = {}
    remote.subscribe(lambda _: 1 / 0)  # one broken listener must not silence the next
    unsubscribe = remote.subscribe(heard.update)
    await set_range(remote, 3)
    assert (heard["ohm.range"].value, remote.reading("ohm.range").value, meter.range) == (3, 3, 3)
    unsubscribe()
    await set_range(remote, 4)
    assert heard["ohm.range"].value == 3


async def test_a_fault_travels_with_its_code_and_reason(plant, remote):
    faults = []
    for each in (plant, remote):
        with pytest.raises(Fault) as raised:
            await set_range(each, 99)
        faults.append((raised.value.code, raised.value.reason))
    assert faults[0] == faults[1]
    assert faults[1][0] is Code.OUT_OF_RANGE


async def test_a_command_returns_its_readings(meter, remote):
    outcome = await remote.call("ohm.measure", None, who="test")
    assert outcome.code is Code.OK
    assert outcome.returned["ohm.measure.resistance"][:2] == (1.5, Quality.GOOD)


async def test_a_raw_request_is_forwarded_and_traced(remote):
    events = []
    remote.trace(events.append)
    request = bytes.fromhex("03 2000 0002")
    reply = await remote.forward(
        Station("bench", 1), request, read_only=True, who="test", timeout=PATIENCE
    )
    assert reply == bytes.fromhex("03 04 3FC00000")
    assert any(event.direction == "rx" and reply in event.data for event in events)


async def test_diagnostics_keep_their_types(plant, remote):
    diagnostics = await remote.diagnostics()
    assert diagnostics.devices["ohm"].state is State.ONLINE
    assert diagnostics.ports["bench"].url == (await plant.diagnostics()).ports["bench"].url


async def test_a_write_that_is_late_in_the_stream_is_dropped(joint, meter):
    with joint.held_up():
        late = asyncio.create_task(set_range(joint.remote, 3, timeout=0.05))
        await asyncio.wait([late], timeout=0.1)
    with pytest.raises(Fault):
        await late
    await set_range(joint.remote, 4)
    assert ranges_set(meter) == [4]


async def test_a_request_whose_caller_gave_up_is_dropped(joint, meter):
    remote = joint.remote
    with joint.held_up():
        for request in (set_range(remote, 3), remote.call("ohm.zero", None, who="test")):
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(request, 0.01)
    await set_range(remote, 4)
    assert (ranges_set(meter), meter.ran("zero")) == ([4], 0)


async def test_requests_beyond_the_limit_are_refused_as_busy(joint, monkeypatch):
    monkeypatch.setattr("bridge.ipc.serving.MOST_REQUESTS", 4)
    with joint.held_up():
        asked = [asyncio.create_task(joint.remote.diagnostics()) for _ in range(5)]
        await asyncio.sleep(0)
    *_, last_allowed, refused = await asyncio.gather(*asked, return_exceptions=True)
    assert "ohm" in last_allowed.devices
    assert refused.code is Code.BUSY


async def test_when_the_stream_closes_readings_turn_bad_and_requests_fail(joint):
    remote, heard = joint.remote, {}
    remote.subscribe(heard.update)
    joint.serving_end.transport.pause_reading()
    waiting = asyncio.create_task(set_range(remote, 3))
    await asyncio.sleep(0)
    joint.serving.cancel()
    await remote.wait_closed()
    assert {heard[name].quality for name in remote.catalog.points} == {Quality.NO_COMMUNICATION}
    for request in (waiting, set_range(remote, 3)):
        with pytest.raises(Fault, match="closed"):
            await request


@pytest.mark.parametrize(
    "nonsense",
    [
        (LARGEST_REQUEST + 1).to_bytes(4),
        b"\0\0\0\3\xff{]",
        b"\0\0\0\2{}",
        (50_000).to_bytes(4) + b"[" * 50_000,
        frame("shout"),
        frame("write", 1, 1e18, "test", [["ohm.range", [3]]]),
    ],
    ids=["too long", "not JSON", "no list", "nested", "unknown", "wrong type"],
)
async def test_nonsense_closes_the_stream_and_leaves_the_plant_running(plant, joint, nonsense):
    joint.writer.write(nonsense)
    await joint.serving
    await joint.remote.wait_closed()
    await set_range(plant, 2)
    assert plant.reading("ohm.range").value == 2


async def test_connecting_to_no_plant_fails():
    near, far = socket.socketpair()
    far.close()
    with pytest.raises(ConnectionError):
        await RemotePlant.connect(*await asyncio.open_connection(sock=near))
