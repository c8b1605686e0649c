"""Modbus exceptions, and which of them each of the Plant's faults becomes."""

from enum import IntEnum
from typing import Self

from bridge.model.errors import Code, Fault

EXCEPTION_FLAG = 0x80


class ExceptionCode(IntEnum):
    ILLEGAL_FUNCTION = 0x01
    ILLEGAL_ADDRESS = 0x02
    ILLEGAL_VALUE = 0x03
    DEVICE_FAILURE = 0x04
    BUSY = 0x06
    PATH_UNAVAILABLE = 0x0A
    NO_RESPONSE = 0x0B


_FOR_FAULT = {
    Code.UNSUPPORTED: ExceptionCode.ILLEGAL_FUNCTION,
    Code.NOT_WRITABLE: ExceptionCode.ILLEGAL_ADDRESS,
    Code.OUT_OF_RANGE: ExceptionCode.ILLEGAL_VALUE,
    Code.BUSY: ExceptionCode.BUSY,
    Code.NO_REPLY: ExceptionCode.NO_RESPONSE,
    Code.OFFLINE: ExceptionCode.NO_RESPONSE,
    Code.PORT_FAILED: ExceptionCode.NO_RESPONSE,
    Code.BAD_REPLY: ExceptionCode.NO_RESPONSE,
    Code.INTERRUPTED: ExceptionCode.NO_RESPONSE,
}


class Refused(Exception):
    """The client gets only the code. The reason is for the log and the status page."""

    def __init__(self, code: int, reason: str) -> None:
        super().__init__(f"exception {code:02X}: {reason}")
        self.code = code

    @classmethod
    def because_of(cls, fault: Fault) -> Self:
        return cls(_FOR_FAULT.get(fault.code, ExceptionCode.DEVICE_FAILURE), fault.reason)

    def pdu(self, function: int) -> bytes:
        return bytes((function | EXCEPTION_FLAG, self.code))
