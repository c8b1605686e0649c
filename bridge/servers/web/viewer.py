"""One open page. It gets the site once, and then one frame each time that it asks.

Nothing is sent unasked, so nothing piles up for a slow viewer. It asks only for the values on
its screen, so a frame does not grow with the site.
"""

import asyncio
import json
import time

from aiohttp import WSMsgType, web
from pydantic import BaseModel, Field, ValidationError

from bridge.servers.web import reports
from bridge.servers.web.slices import in_slices
from bridge.servers.web.subject import Subject
from bridge.servers.web.taps import TraceTap, TrendTap

PATIENCE = 15.0
"""Seconds that a client may take to read what it was sent, or a viewer to ask again."""
MAX_ASK_BYTES = 64 * 1024
_REST = 0.1


class Ask(BaseModel):
    values: list[str] = Field([], max_length=256)
    trends: list[str] = Field([], max_length=64)
    trace: str | None = None
    """A port's name, the empty text for every port, or None for no trace."""


class Viewer:
    def __init__(self, subject: Subject, socket: web.WebSocketResponse, turn: asyncio.Lock) -> None:
        """All viewers share `turn`, so that a PLC's read waits for one of them at most."""
        self._turn = turn
        self._subject = subject
        self._socket = socket
        self._trends = TrendTap(subject.plant)
        self._trace = TraceTap(subject.plant)

    async def attend(self) -> None:
        """Returns when the viewer leaves or talks nonsense. Raises TimeoutError if it is slow."""
        try:
            async for points in in_slices(self._subject.plant.catalog.points.values()):
                await self._take_turn()
                await self._send({"points": [reports.point(each) for each in points]})
            await self._send({"site": reports.site(self._subject)})
            while ask := await self._next_ask():
                await self._take_turn()
                await self._send({"frame": await self._frame(ask)})
                await asyncio.sleep(_REST)
        finally:
            self._trends.close()
            self._trace.close()

    async def _take_turn(self) -> None:
        """Lets one viewer through for each pass of the event loop."""
        async with self._turn:
            await asyncio.sleep(0)

    async def _next_ask(self) -> Ask | None:
        async with asyncio.timeout(PATIENCE):
            message = await self._socket.receive()
        if message.type is not WSMsgType.TEXT:
            return None
        try:
            ask = Ask.model_validate_json(message.data)
        except ValidationError:
            return None
        known = self._subject.plant.catalog.points
        return ask if all(name in known for name in ask.values + ask.trends) else None

    async def _frame(self, ask: Ask) -> reports.Report:
        plant = self._subject.plant
        diagnostics = await plant.diagnostics()
        now = time.time()
        return {
            # The page's trends run on this clock, which nobody can set.
            "clock": time.monotonic(),
            **reports.overview(self._subject, diagnostics, now),
            "values": {name: reports.reading(plant.reading(name), now) for name in ask.values},
            "trends": self._trends.take(ask.trends),
            "trace": self._trace.take(ask.trace),
        }

    async def _send(self, message: reports.Report) -> None:
        async with asyncio.timeout(PATIENCE):
            await self._socket.send_str(json.dumps(message, separators=(",", ":")))
