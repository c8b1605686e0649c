"""Print what a Plant tells as it happens, for `watch` and `trace`."""

import asyncio
import collections
import time

from bridge.cli.terminal import Status, fail, remark, say
from bridge.ipc import RemotePlant
from bridge.model.plant import Plant

MOST_LINES = 20_000

_PRINT_EVERY = 0.05


class Follower:
    """Listeners only add lines, so that a slow terminal never holds up the instruments."""

    def __init__(self) -> None:
        self._lines: collections.deque[str] = collections.deque(maxlen=MOST_LINES)
        self._added = 0

    def add(self, line: str) -> None:
        self._lines.append(line)
        self._added += 1

    async def print_for(self, seconds: float | None, plant: Plant) -> Status:
        """With None, until it is cancelled. It fails if the bridge stops first."""
        started = time.monotonic()
        while seconds is None or time.monotonic() - started < seconds:
            await asyncio.sleep(_PRINT_EVERY)
            stopped = isinstance(plant, RemotePlant) and plant.closed
            lines, lost = list(self._lines), self._added - len(self._lines)
            self._lines.clear()
            self._added = 0
            if lost:
                remark(f"{lost} lines are left out here: the output was not read in time")
            if lines:
                await asyncio.to_thread(say, *lines)
            if stopped:
                fail(Status.FAILED, "the bridge has stopped")
        return Status.DONE
