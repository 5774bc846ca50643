"""A proctored test that outlives its session goes on in a further one."""

import pytest

from assessments.attempts.models import Attempt, State
from assessments.attempts.rules.resuming import MAX_SESSIONS
from assessments.backoffice.models import Erasure
from assessments.proctoring.models import Incident, Session
from tests.proctoring.test_review import QUEUE, decide
from tests.world import fresh, seat_of, window


@pytest.fixture
def asha(world):
    return world.student()


@pytest.fixture
def attempt(world, asha):
    return world.begin(asha, world.offer(proctored=True))


def report(world, attempt, incident, data=None):
    world.examunit.report(attempt.session.candidate_id, incident, data)
    world.later(minutes=1)


def cut_power(world, attempt):
    report(world, attempt, "SESSION_CLOSED_AUTOMATICALLY")


def go_on(world, student, attempt):
    """Press Continue, wait for the new session, and be let into it."""
    assert "new proctoring session" in student.read(attempt)
    assert student.launch(attempt) == attempt.get_absolute_url()
    resumed = world.settled(attempt)
    assert resumed.session != attempt.session
    assert student.launch(resumed) == resumed.session.url != resumed.link
    world.examunit.admit(resumed.session.candidate_id)
    return world.settled(resumed)


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["power cut", "reopening", "lost candidate"])
def test_a_test_goes_on_under_watch_and_then_waits_for_a_reviewer(world, asha, attempt, cause):
    if cause == "power cut":
        cut_power(world, attempt)
    elif cause == "reopening":
        world.finish(attempt, 2, mode="Expired")
        world.later(minutes=5)
        world.mettl.reopen(*seat_of(attempt))
    else:
        del world.examunit.candidates[attempt.session.candidate_id]
    world.later(minutes=5)

    resumed = go_on(world, asha, attempt)
    world.finish(resumed, 9)
    world.later(minutes=1)

    assert world.examunit.candidates[resumed.session.candidate_id].status == "FINISHED"
    assert "Under review" in asha.read(attempt)
    reviewer = world.staff("Reviewers")
    assert "The vendors disagree" not in reviewer.read(QUEUE)
    decide(world, reviewer, attempt, "cleared")
    assert "9 / 10" in asha.read(attempt)
    assert Attempt.objects.count() == 1


def test_a_reviewer_sees_the_flags_and_streams_of_every_session(world, asha, attempt):
    report(world, attempt, "MANUAL", "A voice")
    cut_power(world, attempt)
    resumed = go_on(world, asha, attempt)
    report(world, resumed, "MANUAL", "A phone")
    world.finish(resumed)

    page = world.staff("Reviewers").read(f"{QUEUE}{attempt.pk}/change/")

    assert "The proctor reported: A voice" in page
    assert "Session 2: The proctor reported: A phone" in page
    assert str(attempt.session) in page
    assert str(resumed.session) in page
    assert page.count("Streams during") == 2


def test_a_late_flag_of_an_earlier_session_brings_the_attempt_back_to_review(world, asha, attempt):
    cut_power(world, attempt)
    world.finish(go_on(world, asha, attempt))
    decide(world, reviewer := world.staff("Reviewers"), attempt, "cleared")

    report(world, attempt, "MANUAL", "Seen on the recording")

    assert "Seen on the recording" in reviewer.read(QUEUE)


def test_a_dismissal_bars_the_way_until_a_reviewer_clears_it_and_so_does_the_next(world, asha, attempt):
    report(world, attempt, "SESSION_DISMISSED")
    asha.launch(attempt)
    assert Session.objects.count() == 1

    decide(world, world.staff("Reviewers"), attempt, "cleared")
    report(world, go_on(world, asha, attempt), "SESSION_DISMISSED")

    assert "The proctor ended your session" in asha.read(attempt)
    assert fresh(attempt).needs_review


def test_no_session_is_opened_until_examunit_confirms_how_the_last_one_ended(world, asha, attempt):
    world.faults.fail("get_candidate", 503, times=None)
    cut_power(world, attempt)

    asha.launch(attempt)

    assert "We are checking" in asha.read(attempt)
    assert Session.objects.count() == 1


@pytest.mark.slow
def test_the_sessions_of_one_attempt_are_limited_and_the_page_says_so(world, asha, attempt):
    for _ in range(MAX_SESSIONS - 1):
        cut_power(world, attempt)
        attempt = go_on(world, asha, attempt)
    cut_power(world, attempt)

    asha.launch(attempt)

    assert "no more can be opened" in asha.read(attempt)
    assert Session.objects.count() == MAX_SESSIONS


def test_a_further_session_can_be_joined_after_the_window(world, asha):
    attempt = world.sit(asha, world.offer(proctored=True, window=window(0, 0)), mode="Expired")
    world.later(days=2)
    world.mettl.reopen(*seat_of(attempt))
    world.later(minutes=1)

    resumed = go_on(world, asha, attempt)

    assert world.examunit.exams[resumed.session.exam.vendor_id].status == "RUNNING"


@pytest.mark.slow
def test_the_download_and_an_erasure_cover_every_session(world, asha, attempt):
    report(world, attempt, "MANUAL", "A voice")
    cut_power(world, attempt)
    resumed = go_on(world, asha, attempt)
    report(world, resumed, "MANUAL", "A phone")
    world.finish(resumed)

    download = asha.get("/accounts/data/").getvalue().decode()
    asha.post("/accounts/erasure/")
    world.admin().act("erase", Erasure.objects.get(), sure="on")
    world.work()

    assert "A voice" in download
    assert "A phone" in download
    assert (world.examunit.candidates, Session.objects.count(), Incident.objects.count()) == ({}, 0, 0)


@pytest.mark.parametrize("act", ["launch", "give back", "clear"])
def test_a_test_that_was_sat_while_mettl_was_down_keeps_its_session(world, asha, act):
    attempt = world.start(asha, world.offer(proctored=True))
    asha.launch(attempt)
    world.faults.fail("mettl", "E503", times=None)  # Its API only: the test itself runs.
    world.examunit.admit(attempt.session.candidate_id)
    world.mettl.begin(*seat_of(attempt))
    world.later(minutes=20)
    world.mettl.finish(*seat_of(attempt), 9)
    world.examunit.finish(attempt.session.candidate_id)
    world.work()
    assert "We are checking" in asha.read(attempt)

    if act == "launch":
        asha.launch(attempt)
    elif act == "give back":
        assert "may have been sat" in world.admin().act("give_back", attempt, reason="It seems stuck")
    else:
        assert "may have been sat" in decide(world, world.staff("Reviewers"), attempt, "cleared")
    world.faults.clear()
    world.later(minutes=1)

    sat = Attempt.objects.get()
    assert (sat.state, sat.hold, sat.session) == (State.GRADED, "", attempt.session)
    assert "9 / 10" in asha.read(attempt)


def test_a_closed_session_that_an_earlier_attempts_review_keeps_from_being_replaced_says_so(world, asha):
    first = world.sit(asha, world.offer(proctored=True, attempts_allowed=2))
    world.later(minutes=1)
    second = world.start(asha, first.offering)
    report(world, second, "SESSION_CLOSED_AUTOMATICALLY")

    report(world, first, "MANUAL", "Seen on the recording")

    assert "once the review of your last attempt is over" in asha.read(second)


@pytest.mark.slow
def test_a_test_can_be_resumed_once_a_mistaken_revocation_is_undone(world, asha):
    test = world.offer(paid=True, proctored=True)
    entitlement, attempt = world.grant(asha, test), world.begin(asha, test)
    world.admin().act("revoke", entitlement, reason="The wrong row")
    world.later(minutes=5)

    world.admin().act("restore", entitlement)
    asha.read(attempt)  # Which asks Mettl whether the test still runs.
    world.later(minutes=1)

    assert go_on(world, asha, attempt).session.stage == "in_exam"


def test_a_session_that_closed_with_the_window_is_not_promised_anew(world, asha):
    attempt = world.start(asha, world.offer(proctored=True, window=window(0, 0)))
    world.examunit.join(attempt.session.candidate_id)
    cut_power(world, attempt)
    assert "We will open a new one" in asha.read(attempt)

    world.later(days=1)

    assert "This test has closed" in asha.read(attempt)
