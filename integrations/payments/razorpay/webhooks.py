"""Razorpay's webhooks."""

import hashlib
from collections.abc import Mapping, Sequence

from integrations import wire
from integrations.payments.hints import Hint, id_at, is_signed
from integrations.payments.interface import ORDER_NOTE

#: What the operator should subscribe to.
EVENTS = (
    *("payment_link.paid", "payment_link.partially_paid", "payment_link.expired", "payment_link.cancelled"),
    *("payment.captured", "refund.created", "refund.processed", "refund.failed"),
    *("payment.dispute.created", "payment.dispute.won", "payment.dispute.lost", "payment.dispute.closed"),
)


def is_authentic(body: bytes, headers: Mapping[str, str], secrets: Sequence[str]) -> bool:
    """No time is signed, so an event can be replayed. That only makes us ask about the order again."""
    return is_signed(body, headers.get("X-Razorpay-Signature", ""), secrets)


def read(body: bytes, headers: Mapping[str, str]) -> Hint | None:
    """None for an event that says nothing about an order. Raises `wire.Malformed`."""
    event = wire.load_object(body)
    if not (kind := id_at(event, "event")):
        raise wire.Malformed("it names no event")

    def field(entity: str, *path: str) -> str:
        return id_at(event, "payload", entity, "entity", *path)

    hint = Hint(
        id_at(headers.get("X-Razorpay-Event-Id")) or hashlib.sha256(body).hexdigest(),
        kind,
        reference=field("payment_link", "notes", ORDER_NOTE) or field("payment", "notes", ORDER_NOTE),
        link_id=field("payment_link", "id"),
        payment_id=field("payment", "id") or field("refund", "payment_id") or field("dispute", "payment_id"),
    )
    return hint if kind in EVENTS and hint.subject else None
