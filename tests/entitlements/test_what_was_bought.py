"""An edit of a test or a plan takes nothing from those who bought it."""

import pytest

from assessments.entitlements.models import Entitlement, Plan
from tests.editing import edit_as
from tests.shop import order, shop_with, token_of
from tests.world import command, fresh, text_of


def plan_of(*offerings):
    plan = Plan.objects.create(title="Course", slug="course")
    plan.offerings.set(offerings)
    return plan


def import_roster(tmp_path, slug):
    (path := tmp_path / "roster.csv").write_text(f"email,test,reference\nasha@example.org,{slug},order-1\n")
    return command("import_roster", path)


@pytest.mark.parametrize("slug", ["valuation", "course"])
@pytest.mark.parametrize("by_roster", [True, False])
def test_fewer_attempts_are_for_later_buyers_alone(world, tmp_path, slug, by_roster):
    offering = world.offer(paid=True, attempts_allowed=3)
    asha, ben = world.student(), world.student("ben@example.org")
    plan_of(offering)
    import_roster(tmp_path, slug) if by_roster else command("grant", asha.email, slug)

    edit_as(world.admin(), offering, attempts_allowed=2)
    command("grant", ben.email, slug)

    assert "Attempts granted 3" in asha.read(offering)
    assert "Attempts granted 2" in ben.read(offering)


def test_a_plans_buyer_keeps_a_test_that_leaves_it_and_gets_one_that_joins(world):
    gone, joined = world.offer("gone", paid=True), world.offer("joined", paid=True)
    plan, asha, ben = plan_of(gone), world.student(), world.student("ben@example.org")
    world.grant(asha, plan)

    edit_as(world.admin(), plan, offerings=[joined.pk])
    world.grant(ben, plan)

    assert [student.read().count("Ready to start") for student in (asha, ben)] == [2, 1]
    assert world.sit(asha, gone).released_at
    assert world.start(ben, gone) is None


def test_buying_a_plan_takes_no_attempts_from_a_free_test(world):
    practice, asha = world.offer("practice", attempts_allowed=5), world.student()
    world.sit(asha, practice)

    world.grant(asha, plan_of(practice, world.offer("final", paid=True)), attempts=1)

    assert "Attempts granted 5 Used 1" in asha.read(practice)


@pytest.mark.slow
def test_a_test_that_is_free_again_keeps_what_was_bought_after_a_free_sitting(world):
    offering, asha = world.offer(), world.student()
    world.sit(asha, offering)
    edit_as(world.admin(), offering, is_paid=True, may_close=True)
    world.later(minutes=1)
    world.grant(asha, fresh(offering), reference="order-1")

    edit_as(world.admin(), offering, is_paid=False)

    assert "Attempts granted 2 Used 1" in asha.read(offering)
    world.sit(asha, offering)
    assert "You have used all your attempts" in asha.read(offering)


def test_a_test_that_becomes_free_keeps_the_attempts_that_were_paid_for(world):
    offering, asha = world.offer(paid=True), world.student()
    for reference in ("order-1", "order-2"):
        world.grant(asha, offering, reference=reference)
    world.sit(asha, offering)

    edit_as(world.admin(), offering, is_paid=False)

    assert not fresh(offering).is_paid
    assert "Attempts granted 2 Used 1" in asha.read(offering)


@pytest.mark.parametrize("slug", ["valuation", "course"])
def test_a_former_slug_still_grants_lists_and_refunds(world, tmp_path, slug):
    offering, admin = world.offer(paid=True), world.admin()
    target = {"valuation": offering, "course": plan_of(offering)}[slug]
    shop = shop_with(token_of(admin))
    for renamed in ("second", "third"):
        edit_as(admin, target, slug=renamed)

    assert order(shop, test=slug).json()["test"] == "third"
    assert order(shop, test="second").status_code == 200
    import_roster(tmp_path, slug)
    assert shop.get("/api/entitlements", {"test": slug}).json()["count"] == 1
    shop.post("/api/entitlements/revoke", {"reference": "order-1", "test": slug}, "application/json")
    assert Entitlement.objects.get().status == "revoked"
    assert order(shop, test="third", email="ben@example.org").json()["status"] == "revoked"


def test_old_links_to_a_renamed_test_work(world):
    offering, asha, admin = world.offer(), world.student(), world.admin()

    edit_as(admin, offering, slug="renamed")

    assert asha.get("/tests/valuation/?edit")["Location"] == "/tests/renamed/?edit"
    assert world.sit(asha, offering).released_at  # From a page that was open before.
    assert asha.email in command("export_results", "valuation")
    assert shop_with(token_of(admin)).get("/api/results", {"test": "valuation"}).json()["count"] == 1


def test_a_former_slug_can_be_taken_back_but_by_nothing_else(world):
    offering, other, admin = world.offer(), world.offer("other"), world.admin()
    edit_as(admin, offering, slug="renamed")

    for row in (other, plan_of(other)):
        assert "old links and orders still use it" in text_of(edit_as(admin, row, slug="valuation"))

    edit_as(admin, offering, slug="valuation")
    assert fresh(offering).slug == "valuation"
