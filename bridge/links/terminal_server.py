"""`socket://`: a serial line behind a terminal server in raw TCP mode, or an instrument's LAN port.

pyserial has this too, but without TCP_NODELAY or keepalive, and its close sleeps.
"""

import select
import socket
import struct
import sys
from urllib.parse import urlsplit

from bridge.model.errors import Code, Fault

_CONNECT_TIMEOUT = 2.0
# A terminal server that lost power sends no reset. These find it out in about ten seconds.
_TCP_OPTIONS = {
    "TCP_NODELAY": 1,
    "TCP_KEEPIDLE": 4,
    "TCP_KEEPINTVL": 2,
    "TCP_KEEPCNT": 3,
    "TCP_USER_TIMEOUT": 10_000,
}


class SocketLink:
    def __init__(self, url: str) -> None:
        self._url = url
        parts = urlsplit(url)
        try:
            self._socket = socket.create_connection(
                (parts.hostname, parts.port or 0), _CONNECT_TIMEOUT
            )
        except (OSError, UnicodeError) as error:
            why = getattr(error, "strerror", None) or error
            raise Fault(Code.PORT_FAILED, f"cannot connect to {url}: {why}") from None
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _TCP_OPTIONS.items():
            if hasattr(socket, name):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)

    def write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError as error:
            raise self._lost(error) from None

    def read(self, timeout: float) -> bytes:
        try:
            if not select.select([self._socket], [], [], timeout)[0]:
                return b""
            data = self._socket.recv(4096)
        except OSError as error:
            raise self._lost(error) from None
        if not data:
            raise Fault(Code.PORT_FAILED, f"{self._url} closed the connection")
        return data

    def drop_unsent(self) -> None:
        """TCP would deliver it once the network is back. Only a reset prevents that."""
        if sys.platform == "linux":
            import fcntl
            import termios

            if fcntl.ioctl(self._socket, termios.TIOCOUTQ, bytes(4)) != bytes(4):
                self._socket.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
                raise Fault(Code.PORT_FAILED, f"lost {self._url}: it takes no more data")

    def close(self) -> None:
        self._socket.close()

    def _lost(self, error: OSError) -> Fault:
        return Fault(Code.PORT_FAILED, f"lost {self._url}: {error.strerror or error}")
