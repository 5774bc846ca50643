from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from assessments.entitlements.models import Entitlement, Plan
from tests.world import command, fresh, key_of, text_of

ENTITLEMENTS = "/admin/entitlements/entitlement/"


def test_the_command_grants_a_plan_once(world):
    offerings = [world.offer("one", paid=True), world.offer("two", paid=True)]
    world.admin().post(
        "/admin/entitlements/plan/add/",
        {"title": "All", "slug": "all", "offerings": [o.pk for o in offerings]},
    )

    assert "attaches when that address is verified" in command("grant", "Asha@Example.org", "all")
    assert "is still entitled" in command("grant", "asha@example.org", "all")

    assert world.student().read().count("Ready to start") == 2
    assert Entitlement.objects.get().plan == Plan.objects.get()


@pytest.mark.parametrize(
    ("email", "slug", "cause"), [("a@example.org", "x", "No test or plan"), ("a", "valuation", "valid email")]
)
def test_a_bad_grant_names_its_cause(world, email, slug, cause):
    world.offer(paid=True)

    with pytest.raises(CommandError, match=cause):
        command("grant", email, slug)


def test_the_form_refuses_a_twin_and_a_grant_of_nothing(world):
    admin, form = world.admin(), {"email": "Asha@example.org", "extra_minutes": 0}
    assert "Choose a test or a plan" in text_of(admin.post(f"{ENTITLEMENTS}add/", form))
    form["offering"] = world.offer(paid=True).pk

    admin.post(f"{ENTITLEMENTS}add/", form)

    assert "has that already" in text_of(admin.post(f"{ENTITLEMENTS}add/", form))


def test_a_revocation_withdraws_the_invitation_and_history_says_who_and_why(world):
    offering, asha, manager = world.offer(paid=True), world.student(), world.staff("Entitlement managers")
    manager.post(f"{ENTITLEMENTS}add/", {"email": asha.email, "offering": offering.pk, "extra_minutes": 0})
    entitlement, invited = Entitlement.objects.get(), world.mettl.schedules[key_of(offering)].invited
    world.start(asha, offering)
    assert asha.email in invited
    assert "required" in manager.act("revoke", entitlement)

    manager.act("revoke", entitlement, reason="Chargeback")
    world.work()

    assert asha.email not in world.mettl.schedules[key_of(offering)].invited
    history = manager.read(f"{ENTITLEMENTS}{entitlement.pk}/history/")
    assert manager.email in history
    assert "Chargeback" in history

    manager.act("restore", entitlement)
    assert fresh(entitlement).status == "active"
    assert world.sit(asha, offering).released_at


def test_the_admin_sees_what_a_student_may_take_in_the_students_words(world):
    test = world.offer(paid=True)
    asha, words = world.student(), "You do not have access to this test yet."

    assert words in asha.read(test)
    assert words in world.admin().read(f"/admin/accounts/user/{asha.user.pk}/change/")


@pytest.mark.parametrize("days_until_valid", [0, 1])
def test_extra_time_that_comes_after_a_first_look_still_reaches_mettl(world, days_until_valid):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test)
    asha.launch(world.start(asha, test))
    begins = timezone.now() + timedelta(days=days_until_valid)
    world.grant(asha, test, reference="needs", extra_minutes=30, valid_from=begins)
    world.later(days=2)

    asha.get(asha.launch(asha.user.attempts.last()))
    attempt = world.begin(asha, test)

    assert world.mettl.candidate(key_of(test), asha.email).extra_minutes == attempt.extra_minutes == 30


def test_a_date_that_stands_for_forever_is_refused_with_advice(world):
    form = {"email": "a@example.org", "offering": world.offer(paid=True).pk, "extra_minutes": 0}
    form |= {"valid_until_0": "9999-12-31", "valid_until_1": "23:59:59"}

    assert "For no limit, leave it empty" in text_of(world.admin().post(f"{ENTITLEMENTS}add/", form))
