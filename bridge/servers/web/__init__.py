"""The read-only status page, with /healthz and /metrics."""

from bridge.servers.web.server import WebServer

__all__ = ["WebServer"]
