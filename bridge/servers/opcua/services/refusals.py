"""Clients that were turned away lately, for the log and the status page."""

import logging
import time

from bridge.config.fields import Endpoint
from bridge.model.diagnostics import Client, Refusal

log = logging.getLogger(__name__)

SERVER = "opcua"

_MOST_HOSTS = 20
_MOST_LINES = 100
_REMEMBER = 600.0
"""In seconds."""


class Refusals:
    def __init__(self) -> None:
        self._by_host: dict[str, Client] = {}
        self._logged: set[tuple[str, str]] = set()
        self._logged_since = time.monotonic()

    def turn_away(self, peer: Endpoint, request: str, reason: str) -> None:
        self.log(peer, request, reason)
        refusal = Refusal(time.time(), request, reason)
        self._by_host.pop(peer.host, None)
        self._by_host[peer.host] = Client(SERVER, str(peer), refusal.time, False, None, refusal)
        if len(self._by_host) > _MOST_HOSTS:
            del self._by_host[next(iter(self._by_host))]

    def log(self, peer: Endpoint, request: str, reason: str) -> None:
        """A client that keeps trying gets one line, and a reminder every ten minutes."""
        if time.monotonic() - self._logged_since > _REMEMBER:
            self._logged, self._logged_since = set(), time.monotonic()
        if (peer.host, reason) not in self._logged and len(self._logged) < _MOST_LINES:
            self._logged.add((peer.host, reason))
            log.warning("Refused %s from the OPC UA client %s: %s", request, peer, reason)

    def clients(self) -> list[Client]:
        recent = time.time() - _REMEMBER
        return [client for client in self._by_host.values() if client.since > recent]
