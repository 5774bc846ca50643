from dataclasses import dataclass
from datetime import timedelta

import pytest
from django.utils import timezone

from integrations import providers
from integrations.payments import Money, Purchase
from tests.world import World


@dataclass
class Shop:
    """One provider from both sides: our client, and the sandbox's bank."""

    name: str
    world: World

    def __post_init__(self):
        self.bank = getattr(self.world, self.name)
        self.expires_at = timezone.now() + timedelta(hours=2)
        self.creating = {"stripe": "stripe.create_session", "razorpay": "razorpay.create_link"}[self.name]

    @property
    def client(self):
        return providers.client(self.name)

    def link(self, reference="order-1", price="49.00 EUR", title="Valuation", email="asha@example.org"):
        money, back = Money.parse(*price.split()), f"http://127.0.0.1:8000/orders/{reference}/"
        return self.client.make_link(Purchase(reference, money, title, back, self.expires_at, email))

    def paid(self, **purchase):
        link = self.link(**purchase)
        self.bank.pay(link.id)
        return link

    def state(self, link):
        return self.client.standing(link.id).state

    def payment(self, link):
        (payment,) = self.client.standing(link.id).payments
        return payment


@pytest.fixture(params=["stripe", "razorpay"])
def shop(request, world):
    return Shop(request.param, world)


@pytest.fixture
def stripe_shop(world):
    return Shop("stripe", world)


@pytest.fixture
def razorpay_shop(world):
    return Shop("razorpay", world)
