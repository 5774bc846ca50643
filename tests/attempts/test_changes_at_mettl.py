"""What Mettl's own admins can do behind the portal's back."""

import pytest

from assessments.attempts.models import Attempt
from tests.world import fresh, key_of, seat_of


def delete_at_mettl(world, attempt):
    key, email = seat_of(attempt)
    del world.mettl.schedules[key].candidates[email]


def test_a_sitting_after_an_unnoticed_deletion_is_a_new_attempt_and_the_old_result_stands(world):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test)
    first = world.sit(asha, test, 8)
    delete_at_mettl(world, first)
    world.later(hours=3)

    world.mettl.walk_in(*seat_of(first))
    world.mettl.sit(*seat_of(first), 3)
    world.work()

    assert [(a.result.marks, a.hold) for a in Attempt.objects.all()] == [(8, ""), (3, "unentitled")]
    assert "8 / 10" in asha.read()


def test_a_sitting_that_vanishes_is_closed_once_its_time_is_well_over(world):
    test, asha = world.offer(attempts_allowed=2), world.student()
    attempt = world.begin(asha, test)
    delete_at_mettl(world, attempt)

    world.later(minutes=20)
    assert fresh(attempt).is_live

    world.later(hours=2)
    assert "No result" in asha.read(attempt)
    assert world.sit(asha, test).number == 2


def test_an_admin_can_allow_a_retake_when_marks_never_come(world):
    test, asha = world.offer(attempts_allowed=2), world.student()
    attempt = world.sit(asha, test, None)
    assert world.start(asha, test) == attempt

    world.admin().act("waive_pdf", attempt)

    assert world.sit(asha, test).released_at
    assert "No result" in asha.read(attempt)


@pytest.mark.parametrize("noticed", [True, False])
def test_marks_from_a_reopened_proctored_test_wait_for_a_reviewer(world, noticed):
    asha = world.student()
    attempt = world.sit(asha, world.offer(proctored=True), 4)
    assert attempt.released_at

    world.mettl.reopen(*seat_of(attempt))
    world.work(events=noticed)
    assert fresh(attempt).needs_review is noticed
    world.clock.shift(60)
    world.finish(attempt, 9.5)

    assert "9.50" not in asha.read(attempt)
    assert "Mettl reopened the test" in world.staff("Reviewers").read("/admin/backoffice/review/")


@pytest.mark.parametrize("cancelled", [True, False])
def test_a_sitting_by_the_next_holder_of_an_address_is_not_shown_to_the_first(world, cancelled):
    test, asha = world.offer(), world.student("shared@example.org")
    attempt = world.start(asha, test)
    if cancelled:
        world.admin().act("give_back", attempt, reason="Not needed")
    asha.change_address(world, "asha@example.org")
    world.later(days=1)
    ben = world.student("shared@example.org", "Ben")

    world.mettl.walk_in(key_of(test), ben.email, "Ben")
    world.mettl.sit(key_of(test), ben.email, 9.25)
    world.work()

    assert "9.25" not in asha.read() + asha.read("/attempts/")
    assert "Another account had this address" in world.admin().read("/admin/attempts/attempt/?trouble=held")
