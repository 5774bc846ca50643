from dataclasses import dataclass

import pytest

from assessments.attempts.rules.eligibility import Standing
from tests import buying
from tests.world import World


@dataclass
class Sale:
    """A student, and a test that is sold through one provider."""

    name: str
    world: World

    def __post_init__(self):
        self.bank = getattr(self.world, self.name)
        self.creating = {"stripe": "stripe.create_session", "razorpay": "razorpay.create_link"}[self.name]
        self.test, self.student = self.world.offer(paid=True), self.world.student()
        buying.price(self.test)

    def place(self, **answers):
        return buying.place(self.world, self.student, self.test, **answers)

    def purchase(self, **answers):
        return buying.purchase(self.world, self.student, self.test, **answers)

    @property
    def attempts_left(self):
        return Standing(self.student.user, self.test).allowance.left

    @property
    def payable(self):
        return [link.id for link in self.bank.all_links() if link.status == "open"]


def selling_through(name, world, settings):
    setattr(settings, "RAZORPAY_KEY_ID" if name == "stripe" else "STRIPE_SECRET_KEY", "")
    return Sale(name, world)


@pytest.fixture(params=["stripe", "razorpay"])
def sale(request, world, settings):
    return selling_through(request.param, world, settings)


@pytest.fixture
def stripe_sale(world, settings):
    return selling_through("stripe", world, settings)


@pytest.fixture
def razorpay_sale(world, settings):
    return selling_through("razorpay", world, settings)
