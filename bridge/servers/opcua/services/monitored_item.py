"""One watched value: which of its samples are reported, and the queue in which they wait."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from asyncua import ua
from asyncua.ua import DataChangeTrigger, DeadbandType, MonitoringMode
from asyncua.ua import StatusCodes as Status
from asyncua.ua.uaprotocol_auto import DataChangeFilter  # the decoder never makes ua's subclass

from bridge.servers.opcua.space.points import AnalogItem
from bridge.servers.opcua.space.statuses import Refused
from bridge.servers.opcua.space.variable import Sample, Variable
from bridge.servers.opcua.space.variants import NUMBERS

# Bits of a status code, from OPC UA part 4.
_OVERFLOW = 0x0480
_SEMANTICS_CHANGED = 0x4000


class Filter(NamedTuple):
    trigger: DataChangeTrigger = DataChangeTrigger.StatusValue
    deadband_type: int = DeadbandType.None_
    deadband: float = 0.0


def filter_for(variable: Variable, asked: object) -> Filter:
    """Raises Refused."""
    if isinstance(asked, ua.ExtensionObject) and asked.TypeId.is_null():
        return Filter()
    if not isinstance(asked, DataChangeFilter):
        raise Refused(Status.BadMonitoredItemFilterUnsupported, "only data changes are filtered")
    kind, size = asked.DeadbandType, asked.DeadbandValue
    if kind == DeadbandType.None_:
        return Filter(asked.Trigger)
    if variable.kind not in NUMBERS:
        raise Refused(Status.BadFilterNotAllowed, "a deadband needs a number")
    largest = {DeadbandType.Absolute: math.inf, DeadbandType.Percent: 100}.get(kind, -1)
    if not 0 <= size <= largest:
        raise Refused(Status.BadDeadbandFilterInvalid, f"{size} cannot be such a deadband")
    has_range = isinstance(variable, AnalogItem) and variable.has_range
    if kind == DeadbandType.Percent and not has_range:
        raise Refused(Status.BadDeadbandFilterInvalid, "a percent deadband needs a point's limits")
    return Filter(asked.Trigger, kind, size)


class MonitoredItem:
    """It judges every reading as it arrives, whatever sampling interval the client asked for."""

    def __init__(self, variable: Variable, on_news: Callable[["MonitoredItem"], None]) -> None:
        self.variable = variable
        self.handle = 0
        self.timestamps = ua.TimestampsToReturn.Both
        self.filter = Filter()
        self.discards_oldest = True
        self.queue_size = 1
        self.queue: deque[Sample] = deque()
        self.mode = MonitoringMode.Disabled
        self._on_news = on_news
        self._last: Sample | None = None
        """The last one that was queued. A deadband is measured from it, so a slow drift shows."""
        self._flags = 0

    def resize(self, queue_size: int) -> None:
        self.queue_size = queue_size
        self._trim()

    def set_mode(self, mode: MonitoringMode) -> None:
        was, self.mode = self.mode, mode
        if mode is MonitoringMode.Disabled:
            self.variable.watchers.pop(self, None)
            self.queue.clear()
            self._last = None
        elif was is MonitoringMode.Disabled:
            self.variable.watchers[self] = None
            self.offer(self.variable.sample)
        self._on_news(self)

    def meaning_changed(self) -> None:
        self._flags = _SEMANTICS_CHANGED

    def offer(self, sample: Sample) -> None:
        if self._last and not self._flags and not self._differs(self._last, sample):
            return
        self._last = sample
        self.queue.append(_flagged(sample, self._flags) if self._flags else sample)
        self._flags = 0
        if len(self.queue) == 1:
            self._on_news(self)
        self._trim()

    def next_notification(self) -> ua.MonitoredItemNotification:
        value = self.variable.data_value(self.queue.popleft(), self.timestamps)
        return ua.MonitoredItemNotification(self.handle, value)

    def _differs(self, last: Sample, sample: Sample) -> bool:
        trigger, deadband_type, deadband = self.filter
        if sample.status != last.status:
            return True
        if trigger is DataChangeTrigger.Status:
            return False
        if deadband_type == DeadbandType.None_:
            is_new = trigger is DataChangeTrigger.StatusValueTimestamp and sample.time != last.time
            return is_new or bool(sample.value != last.value)
        if sample.value is None or last.value is None:
            return sample.value is not last.value
        if deadband_type == DeadbandType.Percent:
            assert isinstance(self.variable, AnalogItem)
            low, high = self.variable.limits or (0, 0)
            deadband *= (high - low) / 100
        return bool(abs(sample.value - last.value) > deadband)

    def _trim(self) -> None:
        queue = self.queue
        while len(queue) > self.queue_size:
            # The newest always stays. The sample behind the gap shows that there is one.
            lost, behind = (0, 0) if self.discards_oldest else (-2, -1)
            flags = queue[lost].status & _SEMANTICS_CHANGED | _OVERFLOW * (self.queue_size > 1)
            del queue[lost]
            if flags:
                queue[behind] = _flagged(queue[behind], flags)


def _flagged(sample: Sample, flags: int) -> Sample:
    return sample._replace(status=sample.status | flags)
