"""Two guards for asyncua's decoder, which runs before a client has logged in.

It believes a message's lengths. A few bytes can declare two thousand million values that take no
room, or a negative length that makes it read the same bytes for ever.
"""

from typing import NoReturn

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary


class _NullArrays:
    @staticmethod
    def unpack_array(data: Buffer, length: int) -> NoReturn:
        raise ua.UaError("an array of nulls")


def guard_decoder() -> None:
    """Call it before anything is decoded: asyncua keeps the decoders that it has built."""
    read = Buffer.read

    def read_forwards(self: Buffer, size: int) -> bytes:
        if size < 0:
            raise ua.UaError("a negative length")
        data: bytes = read(self, size)
        return data

    setattr(Buffer, "read", read_forwards)  # noqa: B010
    setattr(ua_binary.Primitives1, "Null", _NullArrays)  # noqa: B010
