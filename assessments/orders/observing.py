"""Storing a provider's answer about an order."""

from datetime import datetime

from django.utils import timezone

from integrations import payments
from integrations.payments import LinkState

from .models import Order, Payment, Repayment, State
from .records import changing, note
from .settling import receive, settle

UNPAID = {
    LinkState.OPEN: (State.OPEN, "Its link can be paid again."),
    LinkState.PENDING: (State.PENDING, "The payment is on its way."),
    LinkState.FAILED: (State.FAILED, "The payment failed."),
    LinkState.CLOSED: (State.CLOSED, "Its link closed unpaid."),
}


def observe(order: Order, standing: payments.LinkStanding, asked_at: datetime) -> None:
    with changing(order):
        if order.checked_at and asked_at < order.checked_at <= timezone.now():
            return  # A worker that froze must not undo a newer answer.
        order.checked_at = asked_at
        if standing.state is LinkState.PAID:
            for payment in standing.payments:
                _mirror(order, payment)
            settle(order)
        elif order.paid_at is None:
            _follow_link(order, standing.state)


def _follow_link(order: Order, link: LinkState) -> None:
    was_waiting = order.state == State.PENDING
    state, text = UNPAID[LinkState.CLOSED if order.cancelled_at and link is LinkState.OPEN else link]
    if state == order.state:
        return
    order.state = state
    note(order, text)
    if order.user and (state == State.FAILED or (was_waiting and state != State.PENDING)):
        order.user.send_mail("order_failed", order=order)


def _mirror(order: Order, theirs: payments.Payment) -> None:
    if (payment := order.payments.filter(reference=theirs.id).first()) is None:
        payment = Payment(reference=theirs.id, amount=theirs.amount.minor, currency=theirs.amount.currency)
        receive(order, payment)
    if payment.dispute != theirs.dispute:
        payment.dispute = theirs.dispute.value
        payment.save(update_fields=["dispute"])
        note(order, f"The dispute about {payment} is now: {theirs.dispute}.")
    known = {name: one for one in payment.repayments.all() for name in (one.reference, one.key.hex) if name}
    for refund in theirs.refunds:
        repayment = known.get(refund.id) or known.get(refund.key) or Repayment(payment=payment)
        if repayment.pk is None or repayment.state != refund.state:
            repayment.reference, repayment.amount = refund.id, refund.amount.minor
            repayment.state, repayment.problem = refund.state.value, ""
            repayment.save()
            note(order, f"The refund of {refund.amount} is {refund.state}.")
