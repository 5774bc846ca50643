"""What staff do to orders."""

from datetime import datetime
from typing import TYPE_CHECKING

from django.db import transaction

from assessments.catalog.refusals import Refusal
from assessments.entitlements.refunds import lock_order
from assessments.entitlements.targets import Target, target_fields
from integrations.payments import BadAmount, Money
from integrations.providers import AMOUNTS

from . import offers, work
from .models import Method, Order, Payment, Repayment, State
from .records import changing, note
from .settling import receive, settle

if TYPE_CHECKING:
    from portal.accounts.models import User


def refund(payment: Payment, amount: Money, reason: str, by: "User") -> None:
    """The worker asks the provider. For a bank transfer, this records that staff have sent the money back."""
    order, left = payment.order, payment.refundable
    with changing(order):
        payment.refresh_from_db()
        if payment.refundable != left:  # As when the button is pressed twice.
            raise Refusal("Another refund of this payment was made just now. Look at it again.")
        if not 0 < amount.minor <= left.minor or amount.currency != left.currency:
            raise Refusal(f"A refund must be more than nothing, and at most the {left} that is left.")
        if order.method in AMOUNTS:
            try:
                AMOUNTS[order.method].to_wire(amount)
            except BadAmount as error:
                raise Refusal(str(error)) from None
        state = Repayment.State.DONE if order.method == Method.TRANSFER else Repayment.State.ASKED
        repayment = payment.repayments.create(amount=amount.minor, state=state, is_ours=True)
        note(order, f"Asked to refund {amount}.", by, reason=reason)
        if order.method == Method.TRANSFER:
            settle(order)
        else:
            work.REFUND.owe(repayment.pk)


def accept(order: Order, reason: str, by: "User") -> None:
    with changing(order):
        if order.state != State.HELD:
            raise Refusal("It is not held for its amount.")
        order.is_accepted = True
        note(order, "Accepted at the amount that was paid.", by, reason=reason)
        settle(order)


def mark_seen(order: Order, reason: str, by: "User") -> None:
    shown = order.concerns
    with changing(order):
        if order.state == State.HELD:
            raise Refusal("The buyer has paid and has no access. Accept the amount, or refund it.")
        if not order.needs_staff:
            raise Refusal("Nothing about it needs a look.")
        order.seen_concerns = shown
        note(order, "Marked as seen.", by, reason=reason)


@transaction.atomic
def record_transfer(
    user: "User", target: Target, money: Money, *, reference: str, at: datetime, is_retake: bool, by: "User"
) -> Order:
    """An order that is paid already, on today's terms. The money is here, even if they cannot use it."""
    lock_order(f"transfer {reference.lower()}")
    recorded = Order.objects.filter(method=Method.TRANSFER, payments__reference__iexact=reference)
    if twin := recorded.filter(user=user, **target_fields(target)).first():
        raise Refusal(f"That transfer is recorded already, as {twin}.")
    if not user.is_active:
        raise Refusal("That account is deactivated.")
    order = offers.draft(target, is_retake=is_retake)
    order.user, order.email, order.name = user, user.email, user.get_full_name()
    order.amount, order.currency = money.minor, money.currency
    order.method, order.state = Method.TRANSFER, State.PENDING
    order.save()
    with changing(order):
        note(order, "Recorded as a bank transfer.", by)
        receive(
            order, Payment(reference=reference, amount=money.minor, currency=money.currency, received_at=at)
        )
        settle(order)
    return order
