"""What staff must look at. A concern holds its amounts, so that one which grows is seen again."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from assessments.attempts.rules.dates import has_date_in_reach
from assessments.attempts.rules.eligibility import Standing
from assessments.bookings.models import UNDESERVED
from assessments.catalog.models import Offering
from integrations.payments import Dispute, Money

from .models import Order, Payment, Repayment, State

LONG_PENDING = timedelta(days=14)


def concerns_of(order: Order) -> Iterator[str]:
    if order.problem and not order.is_returned:
        yield order.problem
    payments = list(order.payments.prefetch_related("repayments"))
    kept = [payment for payment in payments if payment.kept.minor]
    if len(kept) > 1:
        yield f"It was paid {len(kept)} times."
    elif order.state == State.HELD or (kept and kept[0].money != order.money and not order.is_accepted):
        yield f"{kept[0].money if kept else 'Nothing'} was paid, and the price is {order.money}."
    for payment in kept:
        yield from _about(payment)
    if kept and (twin := paid_meanwhile(order).filter(paid_at__lte=order.paid_at).first()):
        yield f"They paid for the same with {twin}, after placing this order."
    for test in _without_a_date(order):
        yield f"Their date for {test} fell through, and they can book no other."
    if order.state == State.PENDING and timezone.now() - order.changed_at > LONG_PENDING:
        yield f"Its payment has been on its way for more than {LONG_PENDING.days} days."


def _without_a_date(order: Order) -> Iterator[Offering]:
    """Its tests that the buyer has yet to sit, and whose last date was cancelled or never had a place."""
    user, access = order.user, order.entitlement
    if order.state != State.PAID or user is None or access is None or access.revoked_at:
        return
    bookings = user.bookings.filter(offering__in=list(order.included), created_at__gte=order.paid_at)
    last = {booking.offering_id: booking for booking in bookings.order_by("pk")}
    for booking in last.values():
        if booking.ending in UNDESERVED:
            where = Standing(user, booking.offering)
            has_sat = any(a.has_begun and a.entitlement_id == access.pk for a in where.attempts)
            if not has_sat and not has_date_in_reach(where):
                yield booking.offering


def _about(payment: Payment) -> Iterator[str]:
    if payment.dispute == Dispute.OPEN:
        yield f"The payment {payment} is disputed. Answer at the provider."
    elif payment.dispute == Dispute.WARNING:
        yield f"The bank asks about the payment {payment}. Answer at the provider."
    repayments = list(payment.repayments.all())
    if elsewhere := sum(r.amount for r in repayments if r.state == Repayment.State.DONE and not r.is_ours):
        yield f"{Money(elsewhere, payment.currency)} of {payment.money} was refunded at the provider."
    if repayments and (last := repayments[-1]).state == Repayment.State.FAILED:
        yield f"Refund {len(repayments)}, of {last.money}, failed. {last.problem}".strip()


def paid_meanwhile(order: Order) -> QuerySet[Order]:
    """The buyer's other orders of the same thing that were paid after this one was placed."""
    if order.user_id is None:
        return Order.objects.none()
    same = Order.objects.filter(user=order.user_id, offering=order.offering_id, plan=order.plan_id)
    return same.filter(state=State.PAID, paid_at__gt=order.created_at).exclude(pk=order.pk)
