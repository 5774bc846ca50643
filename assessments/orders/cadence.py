"""When to ask a provider about an order again. Webhooks come sooner; this finds what they miss."""

from datetime import datetime, timedelta

from .models import Order, State

SOONEST, SOON = timedelta(seconds=15), timedelta(minutes=10)
DAY, WEEK = timedelta(days=1), timedelta(weeks=1)
#: A bank may confirm a payment after its link has closed.
LATE_PAYMENTS = WEEK
#: Cards can be disputed for about 120 days, and a refund can fail weeks after it was done.
DISPUTES, FAILING_REFUNDS = timedelta(days=180), timedelta(days=45)


def next_check(order: Order, now: datetime) -> datetime | None:
    """The waits grow with the time since anything happened, and then they end."""
    quiet = now - order.changed_at
    if order.state == State.OPEN and quiet < DAY:
        return now + min(max(quiet / 4, SOONEST), SOON)
    if quiet > _horizon(order):
        return None
    return now + min(max(quiet / 2, SOON), DAY if quiet < 2 * WEEK else WEEK)


def _horizon(order: Order) -> timedelta:
    if order.state in (State.OPEN, State.CLOSED, State.FAILED):
        return LATE_PAYMENTS
    return FAILING_REFUNDS if order.state == State.REFUNDED else DISPUTES
