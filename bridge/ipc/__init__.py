"""The Plant over a byte stream, between two processes on one machine.

In the process that has the Plant:

    await serve_plant(plant, reader, writer)    # until the stream closes; it closes `writer`

In the other one:

    plant = await RemotePlant.connect(reader, writer)   # ConnectionError if no Plant answers
    ...                                                 # all of bridge.model.plant.Plant
    await plant.wait_closed()                           # until either side has closed
    plant.close()

The stream carries no authentication: whoever holds it may do all that the Plant can.

Readings arrive within a few milliseconds, each batch whole and in order. A peer that stops reading
gets the latest reading of each point once it carries on, and never holds up the serving side.

A request that is late in the stream, or whose caller was cancelled, is dropped rather than run.
Deadlines travel as `time.monotonic()`, which the processes of one machine share.

Once the stream has closed, every reading is bad and every request raises Fault.
"""

from bridge.ipc.remote import RemotePlant
from bridge.ipc.serving import serve_plant

__all__ = ["RemotePlant", "serve_plant"]
