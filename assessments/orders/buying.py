"""Placing an order, and calling it off."""

from datetime import timedelta
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from assessments.catalog.refusals import Refusal
from assessments.entitlements.targets import Target, target_fields

from . import offers, work
from .concerns import paid_meanwhile
from .models import PAYABLE, Order, State
from .records import changing, note

if TYPE_CHECKING:
    from portal.accounts.models import User

LINK_LIFE = timedelta(hours=2)


class HeldAlready(Refusal):
    """They must say that they mean it."""


def buy(user: "User", target: Target, *, again: bool = False) -> Order:
    """The order to pay, which may be one that they placed before."""
    theirs = user.orders.filter(**target_fields(target))
    if under_way := theirs.filter(state__in=[State.PENDING, State.HELD]).first():
        return under_way
    order = available_offer(user, target)
    if earlier := theirs.filter(state__in=PAYABLE).first():
        if earlier.terms == order.terms and not earlier.has_expired and not why_not_payable(earlier):
            return earlier
        cancel(earlier, "Replaced by a new order.")
    if not again and offers.held_already(user, target):
        raise HeldAlready(_("You have access already."))
    order.user, order.email, order.name = user, user.email, user.get_full_name()
    order.expires_at = timezone.now() + LINK_LIFE
    order.return_url = settings.BASE_URL + reverse("order_returned", args=[order.uuid])
    try:
        with transaction.atomic():
            order.save()
            note(order, f"Ordered for {order.money}.")
            work.LINK.owe(order.pk)
    except IntegrityError:  # Another tab was quicker.
        return theirs.latest("pk")
    return order


def available_offer(user: "User", target: Target) -> Order:
    if (order := offers.offer_to(user, target)) is None:
        raise Refusal(_("This is not on sale at the moment."))
    if reason := offers.hindrance(user, target):
        raise Refusal(reason)
    return order


def why_not_payable(order: Order) -> str:
    """An order keeps its price, but nobody is sent to pay for what has become useless to them."""
    if order.user is None or not order.user.is_active:
        return _("This account is closed.")
    if paid_meanwhile(order).exists():
        return _("You have paid for this with another order.")
    return offers.hindrance(order.user, order.target)


def cancel(order: Order, why: str, by: "User | None" = None) -> None:
    """The worker closes its link. A payment that was quicker still counts."""
    with changing(order):
        if order.cancelled_at or order.state not in (*PAYABLE, State.PENDING):
            return
        order.cancelled_at = timezone.now()
        if order.state in PAYABLE:
            order.state = State.CLOSED
        note(order, why, by)
        work.CHECK.owe(order.pk)


def look_soon(order: Order) -> None:
    """The buyer is at the provider's page, or back from it, so an answer is likely."""
    now = timezone.now()
    unpaid = Order.objects.filter(pk=order.pk, state__in=[State.OPEN, State.CLOSED]).exclude(link_id="")
    with transaction.atomic():
        if unpaid.update(changed_at=now):
            work.CHECK.owe(order.pk)
