"""Making one account of a person's two."""

import pytest
from django.test import Client

from assessments.attempts.acts import granting
from assessments.backoffice.support import belongings
from assessments.certificates.models import Certificate
from portal.accounts.models import User
from tests import buying
from tests.backoffice.support.steps import merge, page_of
from tests.backoffice.test_their_data import ask_and_confirm
from tests.booking import book, dated
from tests.shop import shop_with, token_of
from tests.traces import places_of
from tests.world import fresh, mails, seat_of, story, text_of

OLD = "old@example.org"


@pytest.fixture
def old(world):
    return world.student(OLD)


@pytest.fixture
def asha(world):
    return world.student()


def test_whatever_points_at_a_person_has_a_fate_in_a_merge():
    """A new field that points at a user needs a line in `belongings.py`."""
    fates = {str(field): fate for field, fate in belongings.pointers()}

    assert [name for name, fate in fates.items() if fate is None] == []
    assert belongings.FATES.keys() <= fates.keys()


@pytest.mark.slow
def test_access_orders_results_and_certificates_move_after_a_preview(world, recovery, old, asha):
    test = world.offer(paid=True, pass_mark=50, gives_certificate=True)
    order = buying.transfer(old, test, world.admin())
    attempt, unbegun = world.sit(old, test, 8.25), world.start(old, world.offer("later"))
    public = Certificate.objects.get().get_absolute_url()

    preview = text_of(recovery.post(page_of(old, "merge"), {"into": asha.email}))
    assert all(text in preview for text in (order.reference, "Released.", "Asha Rao 2030-06-12 Valid"))
    assert fresh(attempt).user == old.user

    page = merge(recovery, old, asha)
    world.work()

    assert f"Accounts merged. From {OLD} (Asha Rao). Moved: attempts {attempt.pk}, {unbegun.pk};" in page
    assert "8.25" in asha.read(attempt)
    assert asha.get(f"{attempt.get_absolute_url()}report.pdf").status_code == 200
    assert "Valuation" in asha.read("/certificates/")
    assert order.reference in asha.read("/orders/")
    assert "is valid" in text_of(Client().get(public))
    assert f"Moved from the account of {OLD}" in story(attempt)
    assert world.start(asha, test) == attempt  # What was spent stays spent.
    assert (fresh(unbegun).state, world.start(asha, unbegun.offering).state) == ("cancelled", "ready")
    assert sorted(mail.to[0] for mail in mails("now one")) == [asha.email, OLD]
    changes = shop_with(token_of(world.admin())).get("/api/changes").json()["items"]
    assert [item["data"]["email"] for item in changes if "result" in item["type"]][-1] == asha.email
    assert old.is_sent_to_sign_in("/attempts/")


@pytest.mark.slow
def test_regrades_retakes_the_shop_and_an_erasure_follow_to_the_kept_account(world, recovery, old, asha):
    test = world.offer(attempts_allowed=3)
    paid = world.offer("paid", paid=True)
    access = world.grant(old, paid, reference="order-1")
    own, moved = world.sit(asha, test, 4), world.sit(old, test, 5)
    merge(recovery, old, asha)

    world.mettl.grade(*seat_of(moved), 6)
    assert world.settled(moved).result.marks == 6
    third = world.sit(asha, test, 9)
    assert [(one.number, one.result.marks, one.hold) for one in map(fresh, (own, moved, third))] == [
        *((1, 4, ""), (2, 6, ""), (3, 9, ""))
    ]
    assert world.grant(OLD, paid, reference="order-1") == access
    granting.refund("order-1", "Refunded", email=OLD)
    assert fresh(access).revoked_at

    ask_and_confirm(world, asha)
    world.work()
    assert places_of(OLD, asha.email) == {}


@pytest.mark.slow
@pytest.mark.parametrize(("allowed", "state"), [(1, "cancelled"), (2, "ready")])
def test_the_kept_accounts_registration_stands_only_if_an_attempt_is_left(
    world, recovery, old, asha, allowed, state
):
    test = world.offer(attempts_allowed=allowed)
    sat, unbegun = world.sit(old, test), world.start(asha, test)

    merge(recovery, old, asha)
    world.work()

    assert (fresh(sat).number, fresh(unbegun).state) == (1, state)
    assert ("Continue" in asha.read(test)) == (state == "ready")
    assert (asha.launch(unbegun) == unbegun.link) == (state == "ready")


def test_a_merge_waits_while_the_kept_account_is_entering_a_test_that_the_other_sat(
    world, recovery, old, asha
):
    world.sit(old, test := world.offer())
    asha.launch(world.start(asha, test))

    assert "may be sitting" in merge(recovery, old, asha)


@pytest.mark.slow
def test_a_booked_place_moves_and_of_two_the_kept_accounts_stands(world, recovery, old, asha):
    _, first, second = dated(world, 1, 1)
    _, only = dated(world, 1, slug="other")
    for person, run in [(old, first), (asha, second), (old, only)]:
        book(person, run)

    page = merge(recovery, old, asha)

    assert {booking.run for booking in asha.user.bookings.expected()} == {second, only}
    assert not first.bookings.holding().exists()
    assert "Other Mon 17 Jun 2030, 10:00–12:00 UTC Booked." in page


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ("sitting", "may be sitting"),
        ("into staff", "only a superuser"),
        ("from staff", "only a superuser"),
        ("into own", "your own"),
        ("same", "the same account"),
        ("erasure", "asked to be erased"),
        ("unverified", "has not verified"),
        ("unknown", "does not know how to move their former"),
    ],
)
def test_a_merge_that_is_not_safe_is_refused(world, recovery, old, asha, monkeypatch, trouble, words):
    if trouble == "sitting":
        world.begin(old, world.offer())
    elif "staff" in trouble:
        User.objects.filter(email=OLD if trouble == "from staff" else asha.email).update(is_staff=True)
    elif trouble == "erasure":
        old.post("/accounts/erasure/")
    elif trouble == "unverified":
        asha.user.emailaddress_set.update(verified=False)
    elif trouble == "unknown":
        old.user.former_addresses.create(email="older@example.org")
        monkeypatch.delitem(belongings.FATES, "accounts.FormerAddress.user")

    assert words in merge(recovery, old, {"into own": recovery, "same": old}.get(trouble, asha))
    assert User.objects.filter(email=OLD).exists()


def test_what_arrives_after_the_preview_is_not_moved_unseen(world, recovery, old, asha):
    test = world.offer(paid=True)

    page = merge(recovery, old, asha, meanwhile=lambda: world.grant(old, test, reference="late-order"))

    assert "Nothing was done" in page
    assert "late-order" in page
    assert not asha.user.entitlements.exists()
