"""One Modbus table as ready-made bytes, so that a read is a slice."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable

from bridge.config.placements import Placement
from bridge.model.errors import Fault
from bridge.model.point import OnBad
from bridge.model.reading import Quality, Reading
from bridge.servers.modbus.exceptions import ExceptionCode, Refused
from bridge.servers.modbus.requests import MOST_BITS, Block

_UNHEARD = (Quality.WAITING, Quality.NO_COMMUNICATION, Quality.STALE)


class Slot:
    """The registers of one placement."""

    __slots__ = ("_bytes", "_image", "_refuses", "good", "placement", "quality")

    def __init__(self, placement: Placement, image: "Image") -> None:
        self.placement = placement
        self.quality = Quality.WAITING
        self.good = False
        """False also where the point is good, but its value does not fit here."""
        self._image = image
        self._bytes = slice(2 * placement.address, 2 * placement.end)
        # A write-only point is bad until its first write, which must not spoil reads across it.
        self._refuses = placement.on_bad is OnBad.EXCEPTION and placement.point.readable
        if placement.on_bad is OnBad.HOLD:
            self._show_fallback()

    @property
    def contents(self) -> bytes:
        return bytes(self._image.data[self._bytes])

    def show(self, reading: Reading) -> None:
        holds = self.placement.on_bad is OnBad.HOLD
        self.quality, self.good = reading.quality, reading.good
        if reading.value is None or not (self.good or holds):
            self.good = False
            self._show_fallback()
        else:
            try:
                self._image.data[self._bytes] = self.placement.encoding.encode(reading.value)
            except Fault:
                self.good = False
                if not holds:
                    self._show_fallback()
        if self._refuses:
            self._image.bar(self.placement, not self.good)

    def show_bit(self, bit: bool) -> None:
        self.good = True
        self._image.data[self._bytes] = self.placement.encoding.order.arrange(bit.to_bytes(2))

    def refusal(self, consequence: str) -> Refused:
        """For a request that needs this value while it is bad."""
        if self.quality is Quality.GOOD:
            state = f"does not fit the type {self.placement.encoding.type}"
        else:
            state = f"is bad ({self.quality.label.replace('_', ' ')})"
        unheard = self.quality in _UNHEARD and self.placement.point.readable
        code = ExceptionCode.NO_RESPONSE if unheard else ExceptionCode.DEVICE_FAILURE
        return Refused(code, f"{self.placement.label} {state}, {consequence}")

    def _show_fallback(self) -> None:
        placement = self.placement
        self._image.data[self._bytes] = placement.encoding.unscaled.encode(placement.fallback)


class Image:
    """`on_barred` is called whenever a read that was allowed may no longer be."""

    def __init__(self, placements: Iterable[Placement], on_barred: Callable[[], None]) -> None:
        ordered = sorted(placements, key=lambda placement: placement.address)
        self._starts = [placement.address for placement in ordered]
        self._ends = [placement.end for placement in ordered]
        # A read may start on the last point and run on through the gap behind it.
        size = max(self._ends, default=0) + MOST_BITS
        self.data = memoryview(bytearray(2 * size))
        self._barred = bytearray(size)
        self._on_barred = on_barred
        self.slots = [Slot(placement, self) for placement in ordered]

    def touched(self, block: Block) -> list[Slot]:
        """The slots that lie in the block, whole or in part."""
        first = bisect_right(self._ends, block.start)
        return self.slots[first : bisect_left(self._starts, block.end, first)]

    def nearest(self, block: Block) -> Placement | None:
        """The placement closest to a block that touches none."""
        behind = bisect_left(self._starts, block.end)
        around = [slot.placement for slot in self.slots[max(behind - 1, 0) : behind + 1]]
        return min(
            around, key=lambda p: max(p.address - block.end, block.start - p.end), default=None
        )

    def is_mapped(self, block: Block) -> bool:
        return bisect_right(self._ends, block.start) < bisect_left(self._starts, block.end)

    def registers(self, block: Block) -> memoryview:
        """A live view of a mapped block. Raises Refused for `on_bad: exception`."""
        if (address := self._barred.find(1, block.start, block.end)) >= 0:
            raise self.slots[bisect_right(self._ends, address)].refusal("and on_bad is exception")
        return self.data[2 * block.start : 2 * block.end]

    def bar(self, placement: Placement, barred: bool) -> None:
        if self._barred[placement.address] != barred:
            flags = bytes([barred]) * placement.encoding.count
            self._barred[placement.address : placement.end] = flags
            if barred:
                self._on_barred()
