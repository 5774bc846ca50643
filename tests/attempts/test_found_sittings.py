from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.models import Attempt, Hold
from tests.world import fresh, key_of, mails, seat_of

EMAIL = "asha@example.org"


def sit_by_public_link(world, test):
    world.mettl.walk_in(key_of(test), EMAIL)
    world.mettl.sit(key_of(test), EMAIL)
    world.clock.shift(timedelta(seconds=5))


def test_a_test_sat_before_the_account_existed_is_found_by_address(world):
    sit_by_public_link(world, world.offer())
    world.work()
    assert not Attempt.objects.exists()

    asha = world.student()
    world.work()

    assert "7.50 / 10" in asha.read()
    assert world.sandbox.count("7") == 1


@pytest.mark.parametrize("events", [True, False])
def test_a_sitting_by_the_public_link_is_found_by_callback_or_by_sweep(world, events):
    test, asha = world.offer(), world.student()
    world.work()
    sit_by_public_link(world, test)

    world.later(minutes=0 if events else 16, events=events)

    assert "7.50 / 10" in asha.read()


def test_a_found_sitting_is_followed_when_it_is_reopened(world):
    test, asha = world.offer(), world.student()
    sit_by_public_link(world, test)
    world.work()

    world.mettl.reopen(key_of(test), EMAIL)
    world.work()

    assert asha.launch(Attempt.objects.get()) == world.mettl.candidate(key_of(test), EMAIL).link


def test_only_published_offerings_are_taken_in(world):
    sit_by_public_link(world, world.offer(is_published=False))
    world.offer("another")
    world.student()

    world.later(minutes=16)

    assert not Attempt.objects.exists()


@pytest.mark.parametrize(
    ("offering", "granted", "hold"),
    [
        ({"paid": True}, "before", ""),
        ({"paid": True}, "after", Hold.UNENTITLED),
        ({"paid": True}, "never", Hold.UNENTITLED),
        ({"proctored": True}, "never", Hold.UNPROCTORED),
    ],
)
def test_a_sitting_that_should_not_have_begun_is_held_for_an_admin(world, offering, granted, hold):
    test = world.offer(**offering)
    if granted == "before":
        world.grant(EMAIL, test)
    sit_by_public_link(world, test)
    if granted == "after":
        world.grant(EMAIL, test)
    asha = world.student()

    world.work()

    attempt = Attempt.objects.get()
    assert (attempt.hold, "7.50" in asha.read(attempt), len(mails())) == (hold, not hold, int(not hold))
    world.admin().act("lift_hold", attempt)
    assert "7.50 / 10" in asha.read(attempt)
    assert "Try again" not in asha.read(attempt)


@pytest.mark.parametrize("act", ["begin", "sit"])
def test_pressing_start_does_not_launder_an_unproctored_sitting(world, act):
    test, asha = world.offer(proctored=True), world.student()
    world.work()
    world.mettl.walk_in(key_of(test), EMAIL)
    getattr(world.mettl, act)(key_of(test), EMAIL)
    world.lose_events()

    attempt = world.start(asha, test)

    assert (attempt.hold, attempt.released_at) == (Hold.UNPROCTORED, None)
    assert asha.launch(attempt) == attempt.get_absolute_url()


def test_a_link_that_is_used_after_the_entitlement_ended_gives_a_held_result(world):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test, valid_until=timezone.now() + timedelta(hours=1))
    attempt = world.start(asha, test)
    asha.launch(attempt)

    world.clock.shift(timedelta(hours=2))
    world.mettl.sit(*seat_of(attempt))
    world.work()

    assert (fresh(attempt).hold, fresh(attempt).released_at) == (Hold.UNENTITLED, None)
