from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from assessments.attempts.models import Attempt, Entry, Hold, Holding
from tests.reviewing import ATTEMPTS
from tests.world import fresh, key_of, seat_of


@pytest.fixture
def asha(world):
    return world.student()


@pytest.fixture
def twice_held(world, asha):
    test = world.offer(paid=True, proctored=True)
    world.mettl.walk_in(key_of(test), asha.email)
    world.mettl.sit(key_of(test), asha.email, 9.25)
    world.later(seconds=5)
    return Attempt.objects.get()


def test_every_reason_for_a_hold_is_shown(world, twice_held):
    for url in [f"{ATTEMPTS}?trouble=held", f"{ATTEMPTS}{twice_held.pk}/change/"]:
        facts = world.admin().read(url).partition("Timeline")[0]
        assert "without an entitlement" in facts
        assert "without proctoring" in facts


def test_lifting_the_hold_for_payment_does_not_lift_the_one_for_no_proctoring(world, asha, twice_held):
    admin, paid = world.admin(), world.grant(asha, twice_held.offering)
    assert "This field is required" in admin.act("lift_hold", twice_held)

    admin.act("lift_hold", twice_held, reasons="unentitled")

    assert (fresh(twice_held).holds, fresh(twice_held).entitlement) == ([Hold.UNPROCTORED], paid)
    assert "9.25" not in asha.read(twice_held)
    admin.act("lift_hold", twice_held)
    assert "9.25" in asha.read(twice_held)


def test_a_lifted_hold_stays_lifted_when_the_students_access_changes_again(world, asha):
    test, admin = world.offer(paid=True), world.admin()
    entitlement = world.grant(asha, test)
    attempt = world.begin(asha, test)
    admin.act("revoke", entitlement, reason="Refunded")
    assert "Lifted: 1" in admin.act("lift_hold", attempt)

    world.grant(asha, world.offer("other", paid=True))
    world.finish(attempt, 9.25)

    assert "9.25" in asha.read(attempt)


def test_a_revocation_is_a_reason_of_its_own_on_an_attempt_that_is_held_already(world, asha):
    test = world.offer(paid=True, proctored=True)
    entitlement = world.grant(asha, test)
    world.later(minutes=1)
    world.mettl.walk_in(key_of(test), asha.email)
    world.mettl.begin(key_of(test), asha.email)
    world.later(seconds=5)

    world.admin().act("revoke", entitlement, reason="Refunded")

    assert Attempt.objects.get().holds == [Hold.UNPROCTORED, Hold.REVOKED]


def test_a_sitting_under_an_address_that_was_given_up_is_not_shown_to_its_old_holder(world):
    test, asha = world.offer(), world.student("desk@example.org")
    attempt = world.start(asha, test)  # She never opens it.
    asha.change_address(world, "asha@example.org")
    world.later(days=3)

    world.mettl.walk_in(key_of(test), "desk@example.org", "Ben")  # He has the mailbox now, and no account.
    world.mettl.sit(key_of(test), "desk@example.org", 9.25)
    world.work()

    assert "9.25" not in asha.read(attempt) + asha.read() + asha.read("/attempts/")
    assert "had given up this address" in world.admin().read(f"{ATTEMPTS}?trouble=held")


def test_a_change_of_address_during_a_test_holds_nothing(world, asha):
    attempt = world.begin(asha, world.offer())
    asha.change_address(world, "new@example.org")

    world.mettl.finish(*seat_of(attempt), 9.25)
    world.work()

    assert "9.25" in asha.read(attempt)


@pytest.mark.parametrize("was_lifted", [False, True])
def test_an_upgrade_finds_every_reason_on_the_timeline(twice_held, was_lifted):
    Holding.objects.all().delete()
    if was_lifted:
        Entry.objects.create(attempt=twice_held, text="The hold was lifted.")
        Attempt.objects.update(hold="")
    migration = import_module("assessments.attempts.migrations.0005_record_holdings")

    migration.record(apps, SimpleNamespace(connection=connection))

    assert [(row.reason, bool(row.lifted_at)) for row in Holding.objects.all()] == [
        (Hold.UNENTITLED, was_lifted),
        (Hold.UNPROCTORED, was_lifted),
    ]
