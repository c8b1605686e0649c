"""A client's request, and the way back for its one answer."""

import time
from collections.abc import Sequence
from typing import Any, TypeVar

from asyncua import ua

from bridge.servers.opcua import limits
from bridge.servers.opcua.services.channel import Channel
from bridge.servers.opcua.space.statuses import Refused

T = TypeVar("T")


class Request:
    def __init__(self, channel: Channel, number: int, header: ua.RequestHeader) -> None:
        self.channel = channel
        self.header = header
        self.parameters: Any = None
        self.arrived = time.monotonic()
        self._number = number

    @property
    def patience(self) -> float:
        """For how many seconds the client says that it will wait."""
        return self.header.TimeoutHint / 1000 or float("inf")

    def answer(self, response: Any) -> None:
        response.ResponseHeader.RequestHandle = self.header.RequestHandle
        try:
            self.channel.send(self._number, response)
        except Refused as too_large:
            if not isinstance(response, ua.ServiceFault):
                self.fail(too_large.status)

    def fail(self, status: int) -> None:
        fault = ua.ServiceFault()
        fault.ResponseHeader.ServiceResult = ua.StatusCode(status)
        self.answer(fault)


def operations(asked: Sequence[T] | None, most: int = limits.NODES_PER_REQUEST) -> Sequence[T]:
    """A request's list of things to do. Raises Refused if it is empty or too long."""
    if not asked:
        raise Refused(ua.StatusCodes.BadNothingToDo)
    if len(asked) > most:
        raise Refused(ua.StatusCodes.BadTooManyOperations, f"one request may name {most} things")
    return asked


def timestamps(wanted: ua.TimestampsToReturn) -> ua.TimestampsToReturn:
    if wanted is ua.TimestampsToReturn.Invalid:
        raise Refused(ua.StatusCodes.BadTimestampsToReturnInvalid)
    return wanted
