"""A refund and its order's grant may be in flight together, with no row yet for either to lock."""

import pytest

from assessments.attempts.acts import granting
from assessments.backoffice.rosters.importing import import_roster
from assessments.entitlements import refunds
from assessments.entitlements.models import Entitlement
from assessments.entitlements.rosters import importing
from assessments.entitlements.rosters.rows import read_lines
from tests.races.interleaving import meanwhile


@pytest.fixture(params=["shop", "roster", "admin"])
def way(request, world):
    """A grant of order-1, and the step at which it has looked for a refund and is yet to commit."""
    test, admin, email = world.offer(paid=True), world.admin(), "asha@example.org"
    lines = read_lines(f"email,test,reference\n{email},valuation,order-1\n".encode(), "")
    form = {"email": email, "offering": test.pk, "reference": "order-1", "extra_minutes": 0}
    return {
        "shop": (lambda: granting.grant(email, test, reference="order-1"), refunds, "refund_of"),
        "roster": (lambda: import_roster(lines), importing, "_difference"),
        "admin": (lambda: admin.post("/admin/entitlements/entitlement/add/", form), refunds, "refund_of"),
    }[request.param]


def refund():
    granting.refund("order-1", "Refunded")


def test_a_refund_in_the_middle_of_its_grant_revokes_it(way):
    grant, *step = way

    with meanwhile(*step, refund):
        grant()

    assert Entitlement.objects.get().status == "revoked"


def test_a_grant_in_the_middle_of_its_refund_gives_nothing(way):
    with meanwhile(refunds.Refund.objects, "update_or_create", way[0]):
        refund()

    assert not Entitlement.objects.filter(revoked_at=None).exists()


def test_one_order_sent_under_two_addresses_at_once_grants_once(world):
    test, asha = world.offer(paid=True), world.student()
    asha.change_address(world, "asha.new@example.org")

    with meanwhile(refunds, "refund_of", lambda: world.grant("asha@example.org", test, reference="order-1")):
        world.grant(asha, test, reference="order-1")

    assert Entitlement.objects.count() == 1
