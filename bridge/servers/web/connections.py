"""HTTP connections, kept so few that they cannot use up the descriptors that PLCs need."""

import asyncio
import logging
import socket

from aiohttp import web
from aiohttp.http import HttpProcessingError

from bridge.servers.web.routes import Routes
from bridge.servers.web.subject import Subject

MAX_CONNECTIONS = 64


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A client that speaks no HTTP gets its 400, and earns no traceback in the log."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


log = logging.getLogger(__name__)
log.addFilter(_is_our_fault)


class _BoundedServer(web.Server):
    def __init__(self, routes: Routes) -> None:
        super().__init__(routes.answer, access_log=None, logger=log, keepalive_timeout=75)
        self._routes = routes

    def connection_made(self, handler: web.RequestHandler, transport: asyncio.Transport) -> None:
        # The oldest makes room: refusing the newest would let idle ones fail the health check.
        super().connection_made(handler, transport)
        transports = self._transports()
        spare = [each for each in transports if each not in self._routes.viewers]
        for oldest in spare[: max(0, len(transports) - MAX_CONNECTIONS)]:
            oldest.abort()

    def drop_all(self) -> None:
        for transport in self._transports():
            transport.abort()

    def _transports(self) -> list[asyncio.Transport]:
        return [handler.transport for handler in self.connections if handler.transport]


async def serve(subject: Subject, listener: socket.socket) -> None:
    """Runs until it is cancelled."""
    loop = asyncio.get_running_loop()
    server = _BoundedServer(Routes(subject))
    accepting = await loop.create_server(server, sock=listener)
    try:
        await loop.create_future()
    finally:
        accepting.close()
        server.drop_all()
        await server.shutdown(timeout=1)
