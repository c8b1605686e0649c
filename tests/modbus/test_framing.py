import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.servers.modbus.framing import Framer, FramingError, reply_to
from tests.plc import frame

frames = st.builds(
    frame, st.binary(min_size=1, max_size=253), st.integers(0, 0xFFFF), st.integers(0, 255)
)
cuts = st.lists(st.integers(0, 1000))


def taken(stream, cuts=()):
    """The frames in a stream, then the error that ended it, if any."""
    framer, results = Framer(), []
    for start, end in itertools.pairwise([0, *sorted(cuts), None]):
        framer.feed(stream[start:end])
        try:
            results.extend(iter(framer.take, None))
        except FramingError as error:
            return [*results, str(error)]
        assert len(framer) < 260
    return results


@given(st.lists(frames, max_size=6), cuts)
def test_frames_come_out_as_they_went_in_however_they_are_split(sent, cuts):
    stream = b"".join(sent)
    assert taken(stream, cuts) == taken(stream, range(len(stream))) == sent


@given(st.lists(frames | st.binary(max_size=12), max_size=6).map(b"".join), cuts)
def test_any_bytes_give_the_same_result_however_they_are_split(stream, cuts):
    assert taken(stream, cuts) == taken(stream)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("0001 0007 0006", "protocol id 7"),
        ("0001 0000 FFFF", "length 65535"),
        ("0001 0000 00FF", "length 255"),
        ("0001 0000 0001", "length 1"),
    ],
)
def test_a_nonsense_header_is_found_without_waiting_for_its_body(header, cause):
    (error,) = taken(bytes.fromhex(header))
    assert cause in error


def test_a_reply_repeats_the_transaction_id_and_the_unit_id():
    assert reply_to(frame(b"\3\0\0\0\1", 0xBEEF, 9), b"\x83\2") == frame(b"\x83\2", 0xBEEF, 9)
