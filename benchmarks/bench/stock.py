"""The yardsticks in Python: pymodbus's own server, alone or with asyncua's on the same loop.

    python -m benchmarks.bench.stock MODBUS_PORT [OPCUA_PORT]

They get what the bridge gives itself: uvloop, and a frozen heap after start-up.
"""

import asyncio
import gc
import itertools
import struct
import sys
from datetime import UTC, datetime

import uvloop
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from benchmarks.bench.loggers import (
    BUSY_SITE,
    CHANNELS_PER_REPLY,
    FIRST_CHANNEL,
    base_of,
    channel_nodes,
    temperature,
)


async def _serve(modbus_port: int, opcua_port: int | None = None) -> None:
    registers = SimData(0, count=base_of(BUSY_SITE.loggers), datatype=DataType.REGISTERS)
    modbus = ModbusTcpServer(SimDevice(1, [registers]), address=("127.0.0.1", modbus_port))
    async with asyncio.TaskGroup() as tasks:
        if opcua_port is not None:
            server = await _start_opcua(opcua_port)
            for logger in range(BUSY_SITE.loggers):
                tasks.create_task(_update(modbus, server, logger))
        gc.freeze()
        await modbus.serve_forever()


async def _start_opcua(port: int):
    from asyncua import Server, ua

    server = Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    namespace = await server.register_namespace("urn:stock")
    for logger in range(BUSY_SITE.loggers):
        parent = await server.nodes.objects.add_object(namespace, f"logger{logger}")
        for node in channel_nodes(logger, BUSY_SITE.channels):
            await parent.add_variable(node, f"2:{node.rpartition('.')[2]}", 0, ua.VariantType.Float)
    await server.start()
    return server


async def _update(modbus: ModbusTcpServer, server, logger: int) -> None:
    """One logger's values, in the batches that the bridge gets, but with no serial line."""
    from asyncua import ua

    nodes = [ua.NodeId.from_string(node) for node in channel_nodes(logger, BUSY_SITE.channels)]
    starts = range(0, len(nodes), CHANNELS_PER_REPLY)
    loop, step = asyncio.get_running_loop(), BUSY_SITE.period / len(starts)
    due = loop.time() + step * logger / BUSY_SITE.loggers
    for sample, start in enumerate(itertools.cycle(starts)):
        due = max(due + step, loop.time())  # like the bridge, it drops what it has missed
        await asyncio.sleep(due - loop.time())
        batch, taken = nodes[start : start + CHANNELS_PER_REPLY], datetime.now(UTC)
        values = [temperature(sample, channel) for channel in range(len(batch))]
        words = struct.unpack(f">{2 * len(values)}H", struct.pack(f">{len(values)}f", *values))
        address = base_of(logger) + FIRST_CHANNEL + 2 * start
        await modbus.async_setValues(1, 16, address, list(words))
        for node, value in zip(batch, values, strict=True):
            variant = ua.Variant(value, ua.VariantType.Float)
            await server.write_attribute_value(node, ua.DataValue(variant, SourceTimestamp=taken))


if __name__ == "__main__":
    uvloop.run(_serve(*map(int, sys.argv[1:])))
