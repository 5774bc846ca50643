from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.models import Attempt, State
from assessments.attempts.sync import fetching
from assessments.attempts.sync.observing import observe
from assessments.entitlements.models import Plan
from tests.world import fresh, seat_of, text_of


@pytest.fixture
def first(world):
    """A graded first attempt, with another one allowed."""
    asha = world.student()
    attempt = world.sit(asha, world.offer(attempts_allowed=2), 8)
    attempt.student = asha
    world.clock.shift(timedelta(seconds=5))
    return attempt


@pytest.mark.parametrize(("counting", "shown"), [("best", "8 / 10"), ("latest", "5 / 10")])
def test_a_retake_keeps_both_results_and_one_counts(world, counting, shown):
    test, asha = world.offer(attempts_allowed=2, counting=counting), world.student()
    first = world.sit(asha, test, 8)
    pdf = world.mettl.pdf(*seat_of(first))

    second = world.sit(asha, test, 5)

    assert (second.number, len(world.mettl.deleted_reports)) == (2, 1)
    assert shown in asha.read()
    assert b"".join(asha.get(f"/attempts/{first.uuid}/report.pdf")) == pdf
    assert asha.get(f"/attempts/{first.uuid}/report/").status_code == 404
    assert "-30% 5 / 10" in asha.read("/attempts/")
    assert "You have used all your attempts" in text_of(asha.press_start(test))


def test_the_wait_between_attempts_is_kept(world):
    test, asha = world.offer(attempts_allowed=2, retake_wait_hours=24), world.student()
    world.sit(asha, test)
    assert "You can try again from" in text_of(asha.press_start(test))

    world.later(hours=25)

    assert world.start(asha, test).number == 2


def test_purchases_add_up_and_an_admin_can_give_an_attempt_back(world):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test, reference="order-1", attempts=2)
    attempt = world.sit(asha, test)
    world.grant(asha, test, reference="order-2")
    assert "Attempts granted 3 Used 1" in asha.read(test)

    world.admin().act("give_back", attempt, reason="A power cut")

    assert "Attempts granted 3 Used 1 Given back 1" in asha.read(test)
    assert "Given back: A power cut" in attempt.timeline.last().text


def test_an_expired_purchase_does_not_eat_a_new_one(world):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test, reference="order-1", valid_until=timezone.now() + timedelta(days=1))
    world.sit(asha, test)
    world.later(days=2)

    world.grant(asha, test, reference="order-2")

    assert world.sit(asha, test).released_at


@pytest.mark.slow
def test_under_a_plan_each_test_has_its_own_attempts(world):
    tests, asha = [world.offer(slug, paid=True) for slug in ("one", "two")], world.student()
    plan = Plan.objects.create(slug="paid", title="Paid student")
    plan.offerings.set(tests)
    world.grant(asha, plan)

    assert all(world.sit(asha, test).released_at for test in tests)
    assert "You have used all your attempts" in asha.read(tests[0])


def test_no_report_is_deleted_before_its_pdf_is_ours_unless_an_admin_allows_it(world):
    test, asha = world.offer(attempts_allowed=2), world.student()
    world.faults.fail("pdf", 500, times=None)
    attempt = world.sit(asha, test)

    assert "once your last result and its report are stored" in text_of(asha.press_start(test))
    assert not world.mettl.deleted_reports

    world.admin().act("waive_pdf", attempt)
    assert world.start(asha, test).state == State.READY


def test_marks_that_changed_unnoticed_are_stored_before_the_deletion(world, first):
    world.mettl.grade(*seat_of(first), 9)
    world.lose_events()
    pdf = world.mettl.pdf(*seat_of(first))

    retake = world.start(first.student, first.offering)
    world.later(seconds=5)

    assert (fresh(first).result.marks, fresh(first).result.pdf.read()) == (9, pdf)
    assert fresh(retake).state == State.READY


def test_nothing_is_deleted_if_the_retake_can_no_longer_begin(world, first):
    first.student.press_start(first.offering)
    type(first.offering).objects.update(is_published=False)

    world.work()

    assert (Attempt.objects.last().state, world.mettl.deleted_reports) == (State.CANCELLED, [])
    assert fresh(first).sealed_at is None


@pytest.mark.parametrize(
    ("operation", "how"), [("6.3", "E503"), ("6.4", "E503"), ("6.4", "silence"), ("6.1.2", "silence")]
)
def test_a_failure_at_any_step_loses_nothing_and_resumes(world, first, operation, how):
    world.faults.fail(operation, how)
    retake = world.start(first.student, first.offering)
    assert retake.state != State.READY

    world.later(seconds=20)

    assert world.sit(first.student, first.offering, 3) == retake
    assert [attempt.result.marks for attempt in Attempt.objects.all()] == [8, 3]


def test_a_new_sitting_is_not_deleted_by_a_retake_that_resumes(world, first):
    world.faults.fail("6.4", "silence")
    world.start(first.student, first.offering)
    world.mettl.walk_in(*seat_of(first))
    world.mettl.sit(*seat_of(first), 3)

    world.later(seconds=20, events=False)
    world.later(seconds=20)

    assert [marks for *_, marks in world.mettl.deleted_reports] == [8]
    assert [a.result.marks for a in Attempt.objects.filter(state=State.GRADED)] == [8, 3]


@pytest.mark.parametrize("noticed_by", ["the fetch", "the deletion"])
def test_a_test_that_is_in_progress_again_stops_the_retake_in_plain_words(world, first, noticed_by):
    if noticed_by == "the fetch":
        world.mettl.reopen(*seat_of(first))
        world.lose_events()
    else:
        world.faults.fail("6.4", "E005")

    retake = world.start(first.student, first.offering)

    assert "Your earlier attempt is in progress again" in first.student.read(retake)
    assert (fresh(first).sealed_at, world.mettl.deleted_reports) == (None, [])


def test_late_events_and_answers_change_neither_attempt(world, first):
    world.mettl.grade(*seat_of(first), 8)
    late_events, late_answer = world.lose_events(), fetching.ask(first.seat)
    retake = world.start(first.student, first.offering)

    observe(first.seat, *late_answer)
    for event in late_events:
        world.post(event)

    assert (world.settled(retake).state, fresh(first).result.marks) == (State.READY, 8)
