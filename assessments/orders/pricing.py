"""Setting a price."""

from django.db.models import QuerySet

from assessments.catalog.models import Offering, Visibility
from assessments.catalog.refusals import Refusal
from integrations import providers
from integrations.payments import BadAmount, Money

from .models import Price


def read(amount: str, currency: str) -> Money:
    """An amount that can be charged. Before a provider is connected, only its form can be checked."""
    try:
        money = Money.parse(amount, currency)
        if not money.minor:
            raise BadAmount("The amount must be more than zero.")
        if providers.connected():
            providers.name_for(money)
    except BadAmount as error:
        raise Refusal(str(error)) from None
    return money


def check_currency(offerings: QuerySet[Offering], currency: str) -> None:
    """A change of the price alone must not turn 19.00 EUR for a retake into 1,900 JPY."""
    others = Price.objects.filter(offering__in=offerings).exclude(currency=currency)
    if price := others.exclude(retake_amount=None).first():
        raise Refusal(
            f"It sells one more attempt for {price.retake_money}. Change both under Prices in the admin."
        )


def put_on_sale(offering: Offering, money: Money) -> None:
    """Its other terms stay as they are."""
    terms = {"amount": money.minor, "currency": money.currency, "is_on_sale": True}
    offering.price, _ = Price.objects.update_or_create(offering=offering, defaults=terms)


def why_not_on_sale(price: Price) -> str:
    """What keeps a price that is meant to be on sale from students, if anything."""
    if price.offering and not price.offering.is_paid:
        return "The test is free, so its price is not used."
    if price.plan and not price.plan.offerings.filter(is_paid=True).exists():
        return "The plan has no paid test."
    if price.plan and price.plan.visibility == Visibility.ENTITLED:
        return "Only those who have the plan can see it. Change who sees it on the plan's own page."
    try:
        for money in filter(None, (price.money, price.retake_money)):
            providers.name_for(money)
    except BadAmount as error:
        return str(error)
    return ""
