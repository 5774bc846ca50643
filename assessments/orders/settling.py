"""From an order's payments to its state, and to the access that it gives."""

from datetime import timedelta

from django.utils import timezone, translation

from assessments.attempts.acts import granting
from assessments.entitlements.models import Refund
from integrations.payments import Money

from . import offers, work
from .models import PAYABLE, Order, Payment, Repayment, State
from .records import note

REASONS = {State.REFUNDED: "The order was refunded.", State.CHARGED_BACK: "The payment's dispute was lost."}


def receive(order: Order, payment: Payment) -> None:
    """Call it, and `settle` afterwards, while `changing` the order."""
    payment.order = order
    payment.save()
    order.paid_at = order.paid_at or timezone.now()
    text = f"Received {payment.money}."
    note(order, text, at=payment.received_at, received=payment.amount, currency=payment.currency)


def settle(order: Order) -> None:
    """The end depends on the payments as they stand, and not on the order in which we heard of them."""
    payments = list(order.payments.prefetch_related("repayments"))
    kept_before = sum(payment.kept.minor for payment in payments)
    for payment in payments:
        _count_returns(order, payment)
    is_first = order.entitlement is None and order.state != State.PAID and not order.is_returned
    if is_first and (order.is_accepted or _cover(order, payments)):
        _deliver(order)
    was_returned = order.is_returned
    order.state = _state_of(order, payments)
    if order.is_returned and not was_returned:
        _take_back(order)
    elif was_returned and not order.is_returned:
        _give_back(order)
    if sum(payment.kept.minor for payment in payments) < kept_before:
        _tell(order, "order_refunded")


def _count_returns(order: Order, payment: Payment) -> None:
    refunded = sum(one.amount for one in payment.repayments.all() if one.state == Repayment.State.DONE)
    returned = payment.amount if payment.is_lost else min(refunded, payment.amount)
    if change := returned - payment.returned:
        what = "Came back" if change < 0 else "Lost in a dispute" if payment.is_lost else "Refunded"
        money = Money(abs(change), payment.currency)
        note(order, f"{what}: {money}.", returned=change, currency=payment.currency)
        payment.returned = returned
        payment.save(update_fields=["returned"])


def _cover(order: Order, payments: list[Payment]) -> bool:
    return sum(payment.amount for payment in payments if payment.currency == order.currency) >= order.amount


def _state_of(order: Order, payments: list[Payment]) -> State:
    if payments and not any(payment.kept.minor for payment in payments):
        return State.CHARGED_BACK if any(payment.is_lost for payment in payments) else State.REFUNDED
    return State.PAID if order.is_accepted or _cover(order, payments) else State.HELD


def _deliver(order: Order) -> None:
    if (user := order.user) is None:
        order.problem = "It was paid after its buyer's account was erased, so nobody has access."
        return
    with translation.override("en"):
        if reason := offers.hindrance(user, order.target):
            order.problem = f"It was paid when the buyer could not use it: {reason}"
    until = None
    if order.access_days:
        until = offers.access_begins(user, order.target) + timedelta(days=order.access_days)
    order.entitlement, _ = granting.grant(
        user.email,
        order.target,
        reference=order.reference,
        included=order.included,
        attempts=1 if order.is_retake else None,
        valid_until=until,
    )
    note(order, "Access was given.")
    _tell(order, "order_paid")
    others = user.orders.filter(offering=order.offering, plan=order.plan, state__in=PAYABLE)
    work.CHECK.owe_all(others.exclude(pk=order.pk).values_list("pk", flat=True))  # Which closes them.


def _take_back(order: Order) -> None:
    if order.entitlement:
        granting.refund(order.reference, REASONS[State(order.state)])
        note(order, "Access was revoked.")


def _give_back(order: Order) -> None:
    """A refund failed, or a dispute was won after all. What staff revoked stays revoked."""
    Refund.objects.filter(reference=order.reference).delete()
    if order.entitlement is None:
        if order.state == State.PAID:
            _deliver(order)
    elif order.entitlement.revoke_reason in REASONS.values():
        granting.restore(order.entitlement, by=None)
        note(order, "Access was restored, because the money is here again.")


def _tell(order: Order, template: str) -> None:
    if order.user:
        order.user.send_mail(template, order=order)
