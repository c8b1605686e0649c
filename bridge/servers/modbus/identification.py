"""Read Device Identification, function 43/14: the bridge tells its name and version."""

from bridge import __version__
from bridge.servers.modbus.exceptions import ExceptionCode, Refused

_OBJECTS = (b"plc-bridge", b"plc-bridge", __version__.encode())
"""By object id: the vendor, the product code and the revision."""

_STREAM_CODES = (1, 2, 3)
_ONE_OBJECT_CODE = 4
_BASIC_WITH_SINGLE_ACCESS = 0x81


def identify(read_code: int, object_id: int) -> bytes:
    """The reply from its conformity level on. Raises Refused."""
    exists = object_id < len(_OBJECTS)
    if read_code in _STREAM_CODES:
        # The specification has a stream start over when it is asked for an unknown object.
        wanted = range(object_id if exists else 0, len(_OBJECTS))
    elif read_code != _ONE_OBJECT_CODE:
        raise Refused(ExceptionCode.ILLEGAL_VALUE, f"the read code is {read_code}, not 1 to 4")
    elif exists:
        wanted = range(object_id, object_id + 1)
    else:
        raise Refused(ExceptionCode.ILLEGAL_ADDRESS, "the bridge has only the objects 0 to 2")
    objects = b"".join(bytes((at, len(_OBJECTS[at]))) + _OBJECTS[at] for at in wanted)
    return bytes((_BASIC_WITH_SINGLE_ACCESS, 0, 0, len(wanted))) + objects
