"""An attempt that is given back can be sat, or the admin is told what stands in the way."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.proctoring.test_review import QUEUE, decide
from tests.world import seat_of, text_of, window

CANNOT = "cannot sit it yet"


@pytest.fixture
def asha(world):
    return world.student()


def give_back(world, attempt):
    page = world.admin().act("give_back", attempt, reason="Our fault")
    assert "Given back: 1" in page
    return page


def can_go_in(world, student, offering):
    """A launch may first replace the session."""
    links = [student.launch(world.start(student, offering)) for _ in range(2)]
    return links[-1].startswith(world.sandbox.url)


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["finished", "reopened", "closed"])
def test_a_proctored_test_whose_session_is_over_can_be_sat(world, asha, cause):
    test = world.offer(paid=True, proctored=True)
    world.grant(asha, test)
    attempt = world.begin(asha, test)
    if cause == "closed":
        world.examunit.report(attempt.session.candidate_id, "SESSION_CLOSED_AUTOMATICALLY")
    else:
        world.finish(attempt, 2, mode="Expired")
    if cause == "reopened":
        world.mettl.reopen(*seat_of(attempt))
    world.later(minutes=1)
    decide(world, world.staff("Reviewers"), attempt, "cleared")

    assert CANNOT not in give_back(world, attempt)

    world.later(hours=3)
    assert can_go_in(world, asha, test)


def test_the_admin_is_told_that_the_window_has_closed(world, asha):
    attempt = world.sit(asha, world.offer(window=window(0, 0)))
    world.later(days=1)

    assert f"{CANNOT}. The test's window has closed. Extend it" in give_back(world, attempt)


def test_the_admin_is_told_that_access_has_ended_and_extending_it_is_enough(world, asha):
    test = world.offer(paid=True)
    world.grant(asha, test, valid_until=timezone.now() + timedelta(hours=1))
    attempt = world.sit(asha, test)
    world.later(days=1)

    assert "Their access has ended" in give_back(world, attempt)

    world.grant(asha, test, valid_until=timezone.now() + timedelta(days=1))
    assert can_go_in(world, asha, test)


def test_the_admin_is_told_of_a_dismissal_and_the_test_can_be_sat_once_it_has_ended(world, asha):
    attempt = world.begin(asha, world.offer(proctored=True))
    world.examunit.report(attempt.session.candidate_id, "SESSION_DISMISSED")
    world.work()
    decide(world, world.staff("Reviewers"), attempt, "voided")

    assert "once this one has ended at Mettl" in give_back(world, attempt)

    world.finish(attempt, 0, mode="Expired")
    assert can_go_in(world, asha, attempt.offering)


@pytest.mark.parametrize("has_begun", [False, True])
def test_the_admin_is_told_that_mettl_has_revoked_access_and_restoring_it_is_enough(world, asha, has_begun):
    attempt = (world.begin if has_begun else world.start)(asha, world.offer())
    world.mettl.obstruct(*seat_of(attempt), "revoked")
    world.later(minutes=1)

    assert f"{CANNOT}. Their access was revoked at Mettl. Restore it there." in give_back(world, attempt)

    world.mettl.obstruct(*seat_of(attempt), "")
    world.later(minutes=1)
    assert can_go_in(world, asha, attempt.offering)


def test_a_reviewer_who_gives_it_back_in_an_answer_is_told_too(world, asha):
    attempt = world.sit(asha, world.offer(window=window(0, 0)))
    asha.post(f"/attempts/{attempt.uuid}/appeal/", {"text": "The power failed."})
    world.later(days=1)

    answer = {"answer": "Sorry.", "return_attempt": "on"}
    page = world.staff("Reviewers").post(f"{QUEUE}{attempt.pk}/answer/", answer, follow=True)

    assert "The test's window has closed" in text_of(page)
