"""HistoryRead of raw values, from the last readings of each measurement."""

from datetime import UTC, datetime

from asyncua import ua
from asyncua.ua import StatusCodes as Status

from bridge.servers.opcua import limits
from bridge.servers.opcua.services.attributes import unknown_node
from bridge.servers.opcua.services.request import Request, operations, timestamps
from bridge.servers.opcua.services.session import Session
from bridge.servers.opcua.space.nodes import Nodes
from bridge.servers.opcua.space.points import Item
from bridge.servers.opcua.space.statuses import Refused
from bridge.servers.opcua.space.variable import Sample

_BOOKMARK_BYTES = 8
"""A continuation point is the serial number of the next sample, so the server keeps nothing."""


class History:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes

    def read(self, session: Session, request: Request) -> ua.HistoryReadResponse:
        asked: ua.HistoryReadParameters = request.parameters
        results = []
        for target in operations(asked.NodesToRead, limits.HISTORY_NODES_PER_REQUEST):
            try:
                release = asked.ReleaseContinuationPoints
                results.append(ua.HistoryReadResult() if release else self._read(asked, target))
            except Refused as refused:
                results.append(ua.HistoryReadResult(session.refuse("HistoryRead", refused)))
        return ua.HistoryReadResponse(Results=results)

    def _read(
        self, asked: ua.HistoryReadParameters, target: ua.HistoryReadValueId
    ) -> ua.HistoryReadResult:
        if target.NodeId not in self._nodes.space:
            raise unknown_node(target.NodeId)
        item, details = self._nodes.variables.get(target.NodeId), asked.HistoryReadDetails
        is_raw = isinstance(details, ua.ReadRawModifiedDetails) and not details.IsReadModified
        if not is_raw or not isinstance(item, Item) or item.history is None:
            reason = "only the raw history of measurements is kept"
            raise Refused(Status.BadHistoryOperationUnsupported, reason)
        start, end = _given(details.StartTime), _given(details.EndTime)
        backwards = start is None or (end is not None and end < start)
        numbered = list(enumerate(item.history, item.recorded - len(item.history)))
        if start is None:
            # With only an end, the client wants the newest values before it.
            start, end = end, None
        chosen = _span(numbered, start, end, backwards=backwards, bounds=details.ReturnBounds)

        if bookmark := target.ContinuationPoint:
            if len(bookmark) != _BOOKMARK_BYTES:
                raise Refused(Status.BadContinuationPointInvalid)
            first = int.from_bytes(bookmark)
            chosen = [(n, each) for n, each in chosen if (n <= first if backwards else n >= first)]
        count, wanted = (
            details.NumValuesPerNode or len(chosen),
            timestamps(asked.TimestampsToReturn),
        )
        values = [item.data_value(sample, wanted) for _, sample in chosen[:count]]
        # With an open end, the count is all that the client asked for rather than a page's size.
        more = end is not None and count < len(chosen)
        return ua.HistoryReadResult(
            ua.StatusCode(Status.Good if values else Status.GoodNoData),
            chosen[count][0].to_bytes(_BOOKMARK_BYTES) if more else None,
            ua.HistoryData(values),
        )


def _given(moment: datetime) -> datetime | None:
    return moment if moment > ua.get_win_epoch() else None


def _span(
    numbered: list[tuple[int, Sample]],
    start: datetime | None,
    end: datetime | None,
    *,
    backwards: bool,
    bounds: bool,
) -> list[tuple[int, Sample]]:
    """From `start` up to, but without, `end`. A bound is the nearest sample at or outside each."""

    def is_before(one: datetime, other: datetime) -> bool:
        return one > other if backwards else one < other

    earlier, inside, later, starts_exactly = [], [], [], False
    for entry in reversed(numbered) if backwards else numbered:
        taken = datetime.fromtimestamp(entry[1].time, UTC)
        starts_exactly |= taken == start
        if start and is_before(taken, start):
            earlier.append(entry)
        elif end and not is_before(taken, end) and taken != start:
            later.append(entry)
        else:
            inside.append(entry)
    if not bounds:
        return inside
    return ([] if starts_exactly else earlier[-1:]) + inside + later[:1]
