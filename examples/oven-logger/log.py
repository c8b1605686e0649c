"""Print the oven's temperatures as CSV, as a historian would collect them: log.py SECONDS"""

import asyncio
import csv
import sys

from asyncua import Client, ua

URL = "opc.tcp://127.0.0.1:4840"
CHANNELS = [f"ns=2;s=oven.ch{number}" for number in range(1, 5)]


class Log:
    def __init__(self):
        self.rows = csv.writer(sys.stdout, lineterminator="\n")
        self.rows.writerow(["time", "point", "celsius", "status"])
        self.has_begun = asyncio.Event()

    def datachange_notification(self, node, value, change):
        sample = change.monitored_item.Value
        if sample.StatusCode.value == ua.StatusCodes.BadWaitingForInitialData:
            return
        # An open thermocouple or a silent logger leaves a gap, never an old number.
        celsius = f"{value:.1f}" if sample.StatusCode.is_good() else ""
        taken = sample.SourceTimestamp.isoformat(timespec="milliseconds")
        self.rows.writerow([taken, node.nodeid.Identifier, celsius, sample.StatusCode.name])
        sys.stdout.flush()
        self.has_begun.set()


async def main(seconds):
    log = Log()
    async with Client(URL, timeout=60) as client:
        subscription = await client.create_subscription(500, log)
        await subscription.subscribe_data_change([client.get_node(name) for name in CHANNELS])
        await log.has_begun.wait()
        await asyncio.sleep(seconds)


asyncio.run(main(float(sys.argv[1]) if sys.argv[1:] else 60))
