"""What the bus needs of a serial port, wherever it is."""

from typing import Protocol


class Link(Protocol):
    """An open port, used by one thread. Whatever goes wrong raises Fault(PORT_FAILED)."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """What has arrived, as soon as there is any. It may come back empty before the timeout."""

    def drop_unsent(self) -> None:
        """A request has been given up. What has not left yet must not leave later."""

    def close(self) -> None: ...
