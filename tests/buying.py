"""Buying, as a student and a provider do it."""

from django.utils import timezone

from assessments.entitlements.models import Plan
from assessments.entitlements.targets import target_fields
from assessments.orders import desk
from assessments.orders.models import Order, Price
from integrations.payments import Money
from tests.world import fresh


def price(target, text="49.00 EUR", **terms):
    money = Money.parse(*text.split())
    values = {"amount": money.minor, "currency": money.currency, **terms}
    return Price.objects.update_or_create(**target_fields(target), defaults=values)[0]


def press_buy(student, target, **answers):
    kind = "plans" if isinstance(target, Plan) else "tests"
    return student.post(f"/{kind}/{target.slug}/buy/", answers, follow=True)


def bank_of(world, order):
    return getattr(world, order.method)


def place(world, student, target, **answers):
    """Press Buy, and let the worker make the link."""
    press_buy(student, target, **answers)
    world.work()
    return Order.objects.filter(user=student.user).latest("pk")


def purchase(world, student, target, **answers):
    order = place(world, student, target, **answers)
    bank_of(world, order).pay(order.link_id)
    world.work()
    return fresh(order)


def transfer(student, target, by):
    """A paid order that needs no provider."""
    terms = {"reference": "Transfer 1", "at": timezone.now(), "is_retake": False}
    return desk.record_transfer(student.user, target, Money(4900, "EUR"), **terms, by=by.user)
