"""What becomes of orders when their buyer's account is merged or erased."""

from typing import TYPE_CHECKING

from assessments.entitlements.models import Entitlement

from . import buying
from .models import Method, Order, Repayment
from .records import changing, note

if TYPE_CHECKING:
    from portal.accounts.models import User


def hand_over(giver: "User", taker: "User") -> None:
    """The orders alone: their entitlements are the caller's to move. Receipts keep the buyer's name."""
    for order in giver.orders.order_by("pk"):
        buying.cancel(order, "Cancelled, because its account was merged into another.")
        with changing(order):
            order.user = taker
            note(order, "Moved to another account.")


def follow(old: Entitlement, new: Entitlement) -> None:
    """An order goes where its access was moved, so that a refund revokes it there."""
    for order in Order.objects.filter(entitlement=old):
        with changing(order):
            order.entitlement = new
            if new.user:
                order.user, order.email, order.name = new.user, new.user.email, new.user.get_full_name()
            note(order, "Its access was moved to another account.")


def forget_buyer(user: "User") -> None:
    """Keep the money and what was sold, and nothing that is about the person."""
    for order in user.orders.order_by("pk"):
        buying.cancel(order, "Cancelled for an erasure.")
        with changing(order):
            order.user = None
            order.email = order.name = order.link_url = order.problem = ""
            order.entries.update(reason="")
            Repayment.objects.filter(payment__order=order).update(problem="")
            if order.method == Method.TRANSFER:  # A bank's reference is free text, and often a name.
                order.payments.update(reference="erased")
            note(order, "The buyer was erased.")
