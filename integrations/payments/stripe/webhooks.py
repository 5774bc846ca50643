"""Stripe's webhooks, read without its package."""

import re
import time
from collections.abc import Mapping, Sequence

from integrations import wire
from integrations.payments.hints import Hint, id_at, is_signed
from integrations.payments.interface import ORDER_NOTE

TOLERANCE_SECONDS = 300
MOST_SIGNATURES = 10
#: What the operator should subscribe to.
EVENTS = (
    *("checkout.session.completed", "checkout.session.expired"),
    *("checkout.session.async_payment_succeeded", "checkout.session.async_payment_failed"),
    *("charge.refunded", "refund.created", "refund.updated", "refund.failed"),
    *("charge.dispute.created", "charge.dispute.updated", "charge.dispute.closed"),
)


def is_authentic(body: bytes, headers: Mapping[str, str], secrets: Sequence[str]) -> bool:
    """Signed, and within five minutes of now. Stripe signs each retry afresh."""
    header = headers.get("Stripe-Signature", "")
    signed_at = re.search(r"(?:^|,)t=([0-9]{1,12})(?:,|$)", header)
    if not signed_at or abs(time.time() - int(signed_at[1])) > TOLERANCE_SECONDS:
        return False
    signatures = re.findall(r"(?:^|,)v1=([^,]+)", header)[:MOST_SIGNATURES]
    return any(is_signed(f"{signed_at[1]}.".encode() + body, signature, secrets) for signature in signatures)


def read(body: bytes, headers: Mapping[str, str]) -> Hint | None:
    """None for an event that says nothing about an order. Raises `wire.Malformed`."""
    event = wire.load_object(body)
    event_id, kind = id_at(event, "id"), id_at(event, "type")
    if not (event_id and kind):
        raise wire.Malformed("it has no id or no type")
    hint = Hint(
        event_id,
        kind,
        reference=id_at(event, "data", "object", "metadata", ORDER_NOTE),
        link_id=id_at(event, "data", "object", "id") if kind.startswith("checkout.session.") else "",
        payment_id=id_at(event, "data", "object", "payment_intent"),
    )
    return hint if kind in EVENTS and hint.subject else None
