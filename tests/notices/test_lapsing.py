from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.acts import granting
from assessments.entitlements.models import Entitlement, Plan
from tests.booking import people
from tests.world import mails, window


def in_days(days):
    return timezone.now() + timedelta(days=days)


def reminders_after(world, **duration):
    world.clock.shift(timedelta(**duration))
    world.beat()
    return [(message.to[0].split("@")[0], message.subject) for message in mails("ends soon")]


@pytest.mark.slow
def test_one_reminder_goes_to_whoever_is_about_to_lose_a_test_unused(world):
    test, second = world.offer(paid=True, attempts_allowed=2), world.offer("second", paid=True)
    idle, sat, renewed, refunded = people(
        world, "idle", "sat", "renewed", "refunded", test=test, valid_until=in_days(10)
    )
    planned, hopeless = people(world, "planned", "hopeless")
    plan = Plan.objects.create(slug="both", title="Both")
    plan.offerings.set([test, second, world.offer("free")])
    world.grant(planned, plan, valid_until=in_days(10))
    world.grant(hopeless, world.offer("later", paid=True, window=window(20, 21)), valid_until=in_days(10))
    world.grant("no-account@example.org", test, valid_until=in_days(10))
    world.grant(renewed, test, reference="another", valid_until=in_days(40))
    granting.revoke(refunded.user.entitlements.get(), "Refunded.")
    world.sit(sat, test)
    assert reminders_after(world, days=6, hours=23) == []

    sent = reminders_after(world, hours=2)

    assert sorted(sent) == [
        ("idle", "Your access to Valuation ends soon"),
        ("planned", "Your access to some tests ends soon"),
    ]
    [body] = [message.body for message in mails("some tests")]
    assert "unused attempt at Second. Your access ends on Sat 22 Jun 2030, 09:00 UTC." in body
    assert "/tests/free/" not in body
    assert reminders_after(world, days=1) == sent

    Entitlement.objects.filter(user=idle.user).update(valid_until=in_days(5))
    assert reminders_after(world, days=1) == sent
    assert reminders_after(world, days=2) == [*sent, ("idle", "Your access to Valuation ends soon")]


def test_short_access_is_reminded_of_halfway_through(world):
    people(world, "asha", test=world.offer(paid=True), valid_until=in_days(1))

    assert reminders_after(world, hours=11) == []
    assert len(reminders_after(world, hours=2)) == 1
