"""One session's subscriptions, and the publish requests that carry their messages."""

import time
from collections import deque

from asyncua import ua
from asyncua.ua import StatusCodes as Status

from bridge.servers.opcua import limits
from bridge.servers.opcua.services.request import Request, operations
from bridge.servers.opcua.services.subscription import Subscription
from bridge.servers.opcua.space.statuses import Refused


class Publisher:
    """A subscription is only ever found through its own session's publisher."""

    def __init__(self) -> None:
        self.subscriptions: dict[int, Subscription] = {}
        self._due: dict[Subscription, None] = {}
        self._waiting: deque[tuple[Request, list[ua.StatusCode]]] = deque()
        self._unacknowledged: dict[tuple[int, int], ua.NotificationMessage] = {}

    def find(self, subscription_id: int) -> Subscription:
        subscription = self.subscriptions.get(subscription_id)
        if not subscription or subscription.expired:
            raise Refused(Status.BadSubscriptionIdInvalid)
        subscription.keep_living()
        return subscription

    def create(self, request: Request) -> ua.CreateSubscriptionResponse:
        if len(self.subscriptions) >= limits.SUBSCRIPTIONS_PER_SESSION:
            reason = f"a session may have {limits.SUBSCRIPTIONS_PER_SESSION} subscriptions"
            raise Refused(Status.BadTooManySubscriptions, reason)
        enabled = request.parameters.PublishingEnabled
        new = Subscription(self._on_due, self._is_asked, enabled=enabled)
        new.revise(request.parameters)
        self.subscriptions[new.id] = new
        result = ua.CreateSubscriptionResult(new.id, *_granted(new))
        return ua.CreateSubscriptionResponse(Parameters=result)

    def modify(self, request: Request) -> ua.ModifySubscriptionResponse:
        subscription = self.find(request.parameters.SubscriptionId)
        subscription.revise(request.parameters)
        result = ua.ModifySubscriptionResult(*_granted(subscription))
        return ua.ModifySubscriptionResponse(Parameters=result)

    def set_publishing_mode(self, request: Request) -> ua.SetPublishingModeResponse:
        ids = operations(request.parameters.SubscriptionIds)
        for number in self.subscriptions.keys() & ids:
            self.subscriptions[number].enabled = request.parameters.PublishingEnabled
        results = ua.SetPublishingModeResult(list(map(self._status_of, ids)))
        return ua.SetPublishingModeResponse(Parameters=results)

    def delete(self, request: Request) -> None:
        results = []
        for number in operations(request.parameters.SubscriptionIds):
            results.append(self._status_of(number))
            if subscription := self.subscriptions.get(number):
                self._remove(subscription)
        request.answer(ua.DeleteSubscriptionsResponse(Results=results))
        if not self.subscriptions:
            self.dismiss(Status.BadNoSubscription)

    def publish(self, request: Request) -> None:
        """It is answered when a subscription has a message."""
        if not self.subscriptions:
            raise Refused(Status.BadNoSubscription)
        acks = request.parameters.SubscriptionAcknowledgements
        results = list(map(self._acknowledge, operations(acks))) if acks else []
        if len(self._waiting) >= limits.WAITING_PUBLISH_REQUESTS:
            self._waiting.popleft()[0].fail(Status.BadTooManyPublishRequests)
        self._waiting.append((request, results))
        for subscription in self.subscriptions.values():
            subscription.keep_living()
        self._send()

    def republish(self, request: Request) -> ua.RepublishResponse:
        subscription = self.find(request.parameters.SubscriptionId)
        key = subscription.id, request.parameters.RetransmitSequenceNumber
        if key not in self._unacknowledged:
            raise Refused(Status.BadMessageNotAvailable)
        return ua.RepublishResponse(NotificationMessage=self._unacknowledged[key])

    def dismiss(self, status: int) -> None:
        """Answer every waiting publish request with `status`."""
        while self._waiting:
            self._waiting.popleft()[0].fail(status)

    def close(self) -> None:
        for subscription in list(self.subscriptions.values()):
            self._remove(subscription)
        self.dismiss(Status.BadSessionClosed)

    def _status_of(self, subscription_id: int) -> ua.StatusCode:
        known = subscription_id in self.subscriptions
        return ua.StatusCode(Status.Good if known else Status.BadSubscriptionIdInvalid)

    def _acknowledge(self, ack: ua.SubscriptionAcknowledgement) -> ua.StatusCode:
        message = self._unacknowledged.pop((ack.SubscriptionId, ack.SequenceNumber), None)
        if message is None and ack.SubscriptionId in self.subscriptions:
            return ua.StatusCode(Status.BadSequenceNumberUnknown)
        return self._status_of(ack.SubscriptionId)

    def _remove(self, subscription: Subscription) -> None:
        subscription.close()
        del self.subscriptions[subscription.id]
        self._due.pop(subscription, None)
        for number in self._available(subscription):
            del self._unacknowledged[subscription.id, number]

    def _available(self, subscription: Subscription) -> list[int]:
        return [number for owner, number in self._unacknowledged if owner == subscription.id]

    def _is_asked(self) -> bool:
        """Whether a publish request waits whose answer would still be heard."""
        while self._waiting:
            request = self._waiting[0][0]
            if request.channel.is_open and time.monotonic() - request.arrived < request.patience:
                return True
            self._waiting.popleft()[0].fail(Status.BadTimeout)
        return False

    def _on_due(self, subscription: Subscription) -> None:
        self._due[subscription] = None
        self._send()

    def _send(self) -> None:
        while self._due and self._is_asked():
            subscription = next(iter(self._due))
            del self._due[subscription]
            message = subscription.next_message()
            if subscription.expired:
                self._remove(subscription)
            elif message.NotificationData:
                self._unacknowledged[subscription.id, message.SequenceNumber] = message
                if len(self._unacknowledged) > limits.UNACKNOWLEDGED_MESSAGES:
                    del self._unacknowledged[next(iter(self._unacknowledged))]
            if more := subscription.has_news:
                self._due[subscription] = None
            request, results = self._waiting.popleft()
            available = self._available(subscription)
            result = ua.PublishResult(subscription.id, available, more, message, results)
            request.answer(ua.PublishResponse(Parameters=result))


def _granted(subscription: Subscription) -> tuple[float, int, int]:
    return round(1000 * subscription.interval, 6), subscription.lifetime, subscription.keep_alive
