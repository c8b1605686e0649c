"""The services that create, change and delete monitored items, within the server's limits."""

from collections.abc import Iterator

from asyncua import ua
from asyncua.ua import StatusCodes as Status

from bridge.servers.opcua import limits
from bridge.servers.opcua.services.attributes import Attributes
from bridge.servers.opcua.services.monitored_item import MonitoredItem, filter_for
from bridge.servers.opcua.services.request import Request, operations, timestamps
from bridge.servers.opcua.services.session import Session
from bridge.servers.opcua.services.sessions import Sessions
from bridge.servers.opcua.services.subscription import Subscription, within
from bridge.servers.opcua.space.statuses import Refused


class Monitoring:
    def __init__(self, attributes: Attributes, sessions: Sessions) -> None:
        self._attributes = attributes
        self._sessions = sessions

    def create(self, session: Session, request: Request) -> ua.CreateMonitoredItemsResponse:
        subscription = session.publisher.find(request.parameters.SubscriptionId)
        wanted = timestamps(request.parameters.TimestampsToReturn)
        wishes = operations(request.parameters.ItemsToCreate)
        # A client that crashed and is back must not be kept out by what it left behind.
        while (room := self._room()) < len(wishes) and self._sessions.drop_lost():
            pass
        spare = self._spare_places(subscription)
        results = []
        for wish in wishes:
            try:
                if not room:
                    reason = f"all {limits.MONITORED_ITEMS} monitored items are in use"
                    raise Refused(Status.BadTooManyMonitoredItems, reason)
                variable = self._attributes.watchable(session, wish.ItemToMonitor)
                item = MonitoredItem(variable, subscription.note_news)
                granted = _grant(subscription, item, wish.RequestedParameters, wanted, spare)
            except Refused as refused:
                status = session.refuse("CreateMonitoredItems", refused)
                results.append(ua.MonitoredItemCreateResult(status))
                continue
            number, room = next(subscription.item_ids), room - 1
            subscription.items[number] = item
            item.set_mode(wish.MonitoringMode)
            results.append(ua.MonitoredItemCreateResult(ua.StatusCode(), number, *granted))
        return ua.CreateMonitoredItemsResponse(Results=results)

    def modify(self, session: Session, request: Request) -> ua.ModifyMonitoredItemsResponse:
        subscription = session.publisher.find(request.parameters.SubscriptionId)
        wanted = timestamps(request.parameters.TimestampsToReturn)
        spare = self._spare_places(subscription)
        results = []
        for wish in operations(request.parameters.ItemsToModify):
            try:
                if not (item := subscription.items.get(wish.MonitoredItemId)):
                    raise Refused(Status.BadMonitoredItemIdInvalid)
                granted = _grant(subscription, item, wish.RequestedParameters, wanted, spare)
                results.append(ua.MonitoredItemModifyResult(ua.StatusCode(), *granted))
            except Refused as refused:
                status = session.refuse("ModifyMonitoredItems", refused)
                results.append(ua.MonitoredItemModifyResult(status))
        return ua.ModifyMonitoredItemsResponse(Results=results)

    def set_mode(self, session: Session, request: Request) -> ua.SetMonitoringModeResponse:
        results = _set_modes(session, request, request.parameters.MonitoringMode)
        return ua.SetMonitoringModeResponse(Parameters=ua.SetMonitoringModeResult(results))

    def delete(self, session: Session, request: Request) -> ua.DeleteMonitoredItemsResponse:
        results = _set_modes(session, request, ua.MonitoringMode.Disabled)
        subscription = session.publisher.find(request.parameters.SubscriptionId)
        for number in request.parameters.MonitoredItemIds:
            if item := subscription.items.pop(number, None):
                subscription.resize(item, 1)
        return ua.DeleteMonitoredItemsResponse(Results=results)

    def _room(self) -> int:
        return limits.MONITORED_ITEMS - sum(len(each.items) for each in self._subscriptions())

    def _spare_places(self, own: Subscription) -> int:
        """How many queue places the other subscriptions leave to this one."""
        others = sum(each.places for each in self._subscriptions() if each is not own)
        return limits.QUEUE_PLACES - others

    def _subscriptions(self) -> Iterator[Subscription]:
        for session in self._sessions:
            yield from session.publisher.subscriptions.values()


def _grant(
    subscription: Subscription,
    item: MonitoredItem,
    asked: ua.MonitoringParameters,
    wanted: ua.TimestampsToReturn,
    spare: int,
) -> tuple[float, int]:
    """Returns the sampling interval in milliseconds, and the queue's size."""
    item.filter = filter_for(item.variable, asked.Filter)
    item.handle, item.timestamps = asked.ClientHandle, wanted
    item.discards_oldest = asked.DiscardOldest
    most = min(limits.QUEUE_SIZE, item.queue_size + spare - subscription.places)
    subscription.resize(item, max(1, min(asked.QueueSize, most)))
    interval = asked.SamplingInterval
    if interval < 0:
        interval = 1000 * subscription.interval
    return within(0, interval, 1000 * limits.LONGEST_WAIT), item.queue_size


def _set_modes(session: Session, request: Request, mode: ua.MonitoringMode) -> list[ua.StatusCode]:
    items = session.publisher.find(request.parameters.SubscriptionId).items
    results = []
    for number in operations(request.parameters.MonitoredItemIds):
        if item := items.get(number):
            item.set_mode(mode)
        results.append(ua.StatusCode(Status.Good if item else Status.BadMonitoredItemIdInvalid))
    return results
