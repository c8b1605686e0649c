"""A peer that stops reading costs a bounded amount of memory, and then catches up."""

import asyncio
import socket

import pytest

from bridge.ipc.frames import LARGEST_REPORT, read_message
from bridge.ipc.outbox import MOST_EVENTS, MOST_READINGS, Outbox
from bridge.model.diagnostics import TraceEvent
from bridge.model.reading import Quality, Reading
from tests.rig import until


@pytest.fixture
async def stalled():
    """An outbox whose peer is not reading, and a function that makes the peer read it all."""
    near, far = socket.socketpair()
    _, writer = await asyncio.open_connection(sock=near)
    outbox = Outbox(writer)
    sending = asyncio.create_task(outbox.keep_sending())
    outbox.add_message("ballast", "x" * 8_000_000)
    await until(writer.transport.get_write_buffer_size)

    async def catch_up():
        outbox.add_message("end")
        reader, far_writer = await asyncio.open_connection(sock=far)
        messages = {}
        while (message := await read_message(reader, LARGEST_REPORT)) != ["end"]:
            messages.setdefault(message[0], []).extend(message[1][:MOST_READINGS])
        far_writer.close()
        return messages

    yield outbox, catch_up
    sending.cancel()
    writer.close()


def count_on(outbox, name, count):
    for number in range(count):
        outbox.add_readings({name: Reading(number, Quality.GOOD, 0.0)})


async def test_a_short_stall_loses_no_reading(stalled):
    outbox, catch_up = stalled
    count_on(outbox, "fast", MOST_READINGS)
    batches = (await catch_up())["readings"]
    assert [batch["fast"][0] for batch in batches] == list(range(MOST_READINGS))


async def test_a_long_stall_leaves_the_latest_reading_of_each_point(stalled):
    outbox, catch_up = stalled
    count_on(outbox, "slow", 2)
    count_on(outbox, "fast", 5 * MOST_READINGS)
    (batch,) = (await catch_up())["readings"]
    assert (batch["slow"][0], batch["fast"][0]) == (1, 5 * MOST_READINGS - 1)


async def test_trace_events_that_are_left_out_are_counted(stalled):
    outbox, catch_up = stalled
    for _ in range(MOST_EVENTS + 7):
        outbox.add_event(TraceEvent(0.0, "bench", "ohm", "tx", b"?", "?"))
    *kept, note = (await catch_up())["events"]
    assert len(kept) == MOST_EVENTS
    assert note["meaning"].startswith("7 events were left out")
