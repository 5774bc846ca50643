"""A roster and what its people were granted, refunded or given by staff before."""

import pytest
from django.core.management import CommandError

from assessments.attempts.acts import granting
from assessments.entitlements.models import Entitlement, Plan
from assessments.entitlements.rosters import packing
from tests.rosters.samples import INES, TEST, TOM, granted
from tests.world import fresh

ORDER = f"email,reference,attempts\n{INES},order-1,2"


def test_someone_who_has_the_test_is_pointed_out_and_gets_a_purchase(run, world, offering):
    world.grant(INES, offering, reference="order-0")

    assert "Has it already under “order-0”. This adds a purchase." in run(ORDER, *TEST)
    assert Entitlement.objects.count() == 2


def test_their_access_can_be_changed_instead(run, world, offering):
    world.grant(INES, offering, reference="order-0", attempts=1)

    assert "Changes attempts. It had attempts 1." in run(ORDER, *TEST, "--change-existing")
    assert [*Entitlement.objects.values_list("reference", "attempts")] == [("order-0", 2)]


def test_a_plan_is_pointed_out_and_never_changed_for_one_of_its_tests(run, world, offering):
    (plan := Plan.objects.create(title="All", slug="all")).offerings.add(offering)
    held = world.grant(INES, plan)

    assert "Has it already by a plan. This adds a purchase." in run(ORDER, *TEST, "--change-existing")
    assert fresh(held).attempts is None


def test_two_rows_cannot_change_one_access(run, world, offering, monkeypatch):
    monkeypatch.setattr(packing, "CHUNK", 1)
    world.grant(INES, offering)

    with pytest.raises(CommandError, match=r"Row 3: .*Row 2 is about the same access"):
        run(f"{ORDER}\n{INES},order-2,5", *TEST, "--change-existing")


def test_an_import_does_what_its_dry_run_said_however_far_apart_a_persons_rows_are(run, monkeypatch):
    monkeypatch.setattr(packing, "CHUNK", 1)
    text = f"{ORDER}\n{INES},order-2,5"

    said = run(text, *TEST, "--change-existing", "--dry-run")

    assert run(text, *TEST, "--change-existing").splitlines()[:-1] == said.splitlines()[:-1]


@pytest.mark.parametrize("text", [ORDER, INES])
def test_a_refunded_person_is_restored_only_on_request(run, world, offering, text):
    ines = world.student(INES)
    granting.revoke(world.grant(ines, offering, reference="order-1"), "Refunded")

    assert "revoked (“Refunded”), and is restored only on request" in run(text, *TEST, "--change-existing")
    assert "Ready to start" not in ines.read()
    run(text, *TEST, "--restore")
    assert "Ready to start" in ines.read()


def test_a_refunded_person_can_buy_again(run, world, offering):
    granting.revoke(refunded := world.grant(INES, offering, reference="order-0"), "Refunded")

    assert "1 new" in run(ORDER, *TEST)
    assert fresh(refunded).revoked_at


@pytest.mark.parametrize("is_refunded", [False, True])
def test_an_order_is_known_under_its_buyers_new_address(run, world, offering, is_refunded):
    ines = world.student(INES)
    order = world.grant(ines, offering, reference="order-1")
    if is_refunded:
        granting.revoke(order, "Refunded")
    ines.change_address(world, TOM)

    run(ORDER.replace(INES, TOM), *TEST)

    assert Entitlement.objects.get().attempts == (None if is_refunded else 2)


def test_a_roster_sent_again_undoes_nothing_that_staff_gave(run, world):
    run(ORDER, *TEST)
    entitlement = Entitlement.objects.get()
    entitlement.attempts = 5
    granting.save(entitlement, world.admin().user)

    for cohort in ("June", "July"):
        assert "Keeps what was edited since: attempts 5." in run(ORDER, *TEST, "--cohort", cohort)
        assert granted("attempts", "cohort") == {INES: (5, cohort)}
    run(ORDER, *TEST, "--overwrite")
    assert granted("attempts") == {INES: 2}


def test_a_roster_that_says_something_new_is_followed(run, world):
    run(ORDER, *TEST)
    entitlement = Entitlement.objects.get()
    entitlement.attempts = 5
    granting.save(entitlement, world.admin().user)

    run(ORDER.replace(",2", ",7"), *TEST)

    assert granted("attempts") == {INES: 7}
