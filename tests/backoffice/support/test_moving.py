"""Moving an order to the right address."""

from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.acts import granting
from assessments.entitlements.models import Entitlement, Refund
from tests import buying
from tests.backoffice.support.steps import repair
from tests.backoffice.test_their_data import ask_and_confirm
from tests.shop import shop_with, token_of
from tests.traces import places_of
from tests.world import command, fresh, mails

WRONG, RIGHT = "asha@exmaple.org", "asha@example.org"


def active():
    return sorted(Entitlement.objects.filter(revoked_at=None).values_list("email", "offering__slug"))


def test_the_whole_order_moves_with_its_terms_and_nobody_elses(world, support):
    asha, first, second = world.student(), world.offer("first", paid=True), world.offer("second", paid=True)
    terms = {"attempts": 2, "cohort": "Spring", "valid_until": timezone.now() + timedelta(days=9)}
    wrong = world.grant(WRONG, first, reference="order-1", **terms)
    world.grant(WRONG, second, reference="order-1")
    world.grant("ben@example.org", first, reference="order-1")

    repair(support, wrong, "move", email=" Asha@Example.org")
    world.work()

    assert active() == [(RIGHT, "first"), (RIGHT, "second"), ("ben@example.org", "first")]
    assert asha.user.entitlements.values(*terms).get(offering=first) == terms
    assert [mail.to for mail in mails("You now have access")] == [[RIGHT]] * 2
    assert world.start(asha, first).state == "ready"


def test_sending_or_restoring_the_old_one_gives_nothing_twice_and_its_refund_follows(
    world, support, tmp_path
):
    test = world.offer(paid=True)
    wrong = world.grant(WRONG, test, reference="order-1")
    repair(support, wrong, "move", email="second@example.org")
    repair(support, Entitlement.objects.get(revoked_at=None), "move", email=RIGHT)
    (roster := tmp_path / "roster.csv").write_text(f"email,test,reference\n{WRONG},valuation,order-1\n")

    world.grant(WRONG, test, reference="order-1")
    world.grant(WRONG, test, reference="order-1", restore=True)
    command("import_roster", roster)
    command("import_roster", roster, "--restore")
    assert f"It was moved to {RIGHT}" in world.admin().act("restore", wrong)
    assert active() == [(RIGHT, "valuation")]

    granting.refund("order-1", "Refunded", email=WRONG)
    assert active() == []


def test_it_is_taken_from_the_wrong_account_and_can_be_moved_back(world, support):
    ben, test = world.student("ben@example.org"), world.offer(paid=True)
    wrong = world.grant(ben, test, reference="order-1", first_name="Zelda")
    attempt = world.start(ben, test)

    repair(support, wrong, "move", email=RIGHT)
    assert fresh(attempt).state == "cancelled"
    assert [text for text in ("Zelda", RIGHT) if text in ben.read("/accounts/data/")] == []

    repair(support, Entitlement.objects.get(revoked_at=None), "move", email=ben.email)
    assert active() == [(ben.email, "valuation")]
    assert fresh(wrong).first_name == "Zelda"


def test_an_order_that_was_paid_here_goes_with_its_access(world, support):
    ben, asha = world.student("ben@example.org"), world.student()
    order = fresh(buying.transfer(ben, world.offer(paid=True), world.admin()))

    repair(support, order.entitlement, "move", email=RIGHT)

    assert (fresh(order).user, fresh(order).entitlement) == (asha.user, asha.user.entitlements.get())


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ("sat", "has used an attempt"),
        ("twin", "under this reference already"),
        ("refunded", "A refund of this order is on record"),
        ("own", "your own"),
    ],
)
def test_a_move_that_would_give_a_test_away_is_refused(world, support, trouble, words):
    ben, test = world.student("ben@example.org"), world.offer(paid=True)
    wrong = world.grant(ben, test, reference="order-1")
    if trouble == "sat":
        world.sit(ben, test)
    elif trouble == "twin":
        world.grant(RIGHT, test, reference="order-1")
    elif trouble == "refunded":
        granting.refund("order-1", "Refunded", email=RIGHT)
    before = active()

    assert words in repair(support, wrong, "move", email=support.email if trouble == "own" else RIGHT)
    assert active() == before


def test_an_erasure_takes_the_mistyped_address_too(world, support):
    asha = world.student()
    wrong = world.grant(WRONG, world.offer(paid=True), reference="order-1", last_name="Quill")
    repair(support, wrong, "invite")
    world.work()
    repair(support, wrong, "move", email=RIGHT)

    ask_and_confirm(world, asha)
    world.work()

    assert places_of(WRONG, RIGHT, "Quill") == {}


@pytest.fixture
def from_the_erased(world, support):
    """Ben got Asha's order. It was moved to her, and he was erased."""
    ben = world.student(WRONG)
    wrong = world.grant(ben, world.offer(paid=True), reference="order-1")
    repair(support, wrong, "move", email=RIGHT)
    ask_and_confirm(world, ben)
    world.work()
    assert (active(), places_of(WRONG)) == ([(RIGHT, "valuation")], {})
    return wrong.offering


def refund_by_the_shop(world, **fields):
    shop = shop_with(token_of(world.admin()))
    return shop.post("/api/entitlements/revoke", {"reference": "order-1", **fields}, "application/json")


def test_a_refund_that_names_an_erased_address_follows_the_move_and_does_not_store_it(world, from_the_erased):
    assert refund_by_the_shop(world, email=WRONG).status_code == 200

    assert (active(), places_of(WRONG)) == ([], {})
    assert world.grant(WRONG, from_the_erased, reference="order-1").revoked_at


def test_in_an_order_for_several_it_revokes_nobody_by_a_guess_and_staff_are_told(world, from_the_erased):
    world.grant("cy@example.org", from_the_erased, reference="order-1")

    assert refund_by_the_shop(world, email=WRONG).status_code == 404

    assert len(active()) == 2
    assert Refund.objects.get().is_early
