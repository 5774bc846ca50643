from django import template
from django.urls import reverse
from django.utils import formats

from assessments.attempts.rules.eligibility import Standing
from assessments.entitlements.targets import Target
from assessments.orders import offers
from assessments.orders.models import Order
from integrations.payments import CURRENCIES, Money

register = template.Library()
register.filter("price_of", offers.price_of)


@register.filter
def money(value: Money) -> str:
    """With all of its currency's decimals, in the reader's way of writing numbers."""
    amount = formats.number_format(value.decimal, CURRENCIES[value.currency], force_grouping=True)
    return f"{amount} {value.currency}"


@register.simple_tag(takes_context=True)
def offer_of(context: template.Context, target: Target, standing: Standing | None) -> Order | None:
    """What a page may offer: nothing that this person could not take."""
    if (order := offers.offer_of(target, standing or None)) is None:
        return None
    if standing:
        return None if offers.hindrance_at(standing) else order
    if context["user"].is_authenticated:
        return None if offers.hindrance(context["user"], target) else order
    return order if offers.is_open_to_newcomers(target) else None


@register.filter
def buy_url(order: Order) -> str:
    return reverse("buy" if order.offering_id else "buy_plan", args=[order.target.slug])
