"""Open a server's listening socket, or say in one line why not."""

import errno
import socket

from bridge.config.fields import Endpoint
from bridge.model.errors import StartError

_ADVICE = {
    errno.EADDRINUSE: "the port is already in use. Stop the program that has it, or choose another",
    errno.EACCES: "permission denied. A port below 1024 needs root or CAP_NET_BIND_SERVICE",
    errno.EADDRNOTAVAIL: "this machine has no such address. 0.0.0.0 listens on all that it has",
}


def listen_on(endpoint: Endpoint, server: str) -> socket.socket:
    """Raises StartError, which names `server`."""
    family = socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET
    try:
        return socket.create_server(endpoint, family=family)
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, error.strerror)
        raise StartError(f"the {server} server cannot listen on {endpoint}: {advice}") from None
