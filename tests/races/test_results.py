from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts import work as attempts_work
from assessments.attempts.acts import decisions, granting
from assessments.attempts.models import Attempt, Hold, State
from assessments.attempts.sync import observing
from assessments.backoffice.catalog import publishing
from assessments.backoffice.exams import exam_day
from integrations.inbox import processing
from integrations.outbox.runner import run_next
from tests.races.interleaving import days_pass, deliver, meanwhile
from tests.world import fresh, seat_of


@pytest.mark.parametrize("because", ["an admin releases all", "the date comes"])
def test_a_result_graded_at_the_moment_of_release_is_released(world, because):
    date = timezone.now() + timedelta(minutes=5)
    test = world.offer(release="by_hand" if "admin" in because else "on_date", release_at=date)
    world.sit(world.student("ben@example.org"), test)
    attempt = world.begin(world.student(), test)
    world.clock.move_to(date - timedelta(seconds=5))
    world.work()
    world.mettl.finish(*seat_of(attempt), 8)

    def release():
        if "admin" in because:
            test.release = "at_once"
            publishing.save(test, connect=False)
        else:
            world.clock.shift(timedelta(seconds=6))
        job = attempts_work.RELEASE.jobs(test.pk)
        while job.exists():
            assert run_next("routine")

    with meanwhile(observing, "settle", release):
        world.work()
    days_pass(world)

    assert [(a.state, bool(a.released_at)) for a in Attempt.objects.all()] == [(State.GRADED, True)] * 2


def test_two_admins_lifting_one_hold_do_not_release_it_before_the_date(world):
    test = world.offer(paid=True, release="on_date", release_at=timezone.now() + timedelta(days=7))
    asha, one, other = world.student(), world.admin(), world.admin()
    entitlement = world.grant(asha, test)
    attempt = world.begin(asha, test)
    granting.revoke(entitlement, "By mistake")
    attempt = world.finish(attempt, 8)
    assert attempt.hold == Hold.REVOKED

    with meanwhile(decisions, "lift_hold", lambda: other.act("lift_hold", attempt), before=True):
        one.act("lift_hold", attempt)

    assert not fresh(attempt).hold
    assert "8 / 10" not in asha.read(attempt)


def test_a_stored_flag_that_another_worker_has_in_hand_holds_the_result(world):
    asha = world.student()
    attempt = world.begin(asha, world.offer(proctored=True))
    world.examunit.report(attempt.session.candidate_id, "MANUAL", "A second person is in the room")
    deliver(world)

    def the_test_ends():
        world.finish(attempt, 8)
        world.later(seconds=4)

    with meanwhile(processing, "process", the_test_ends, before=True):
        processing.process_next()
    world.work()

    assert fresh(attempt).needs_review
    assert "8 / 10" not in asha.read(attempt)


def test_a_retake_cancelled_between_sealing_and_deleting_lets_new_marks_arrive(world):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test, reference="order-1")
    first = world.sit(asha, test, 4)
    second_purchase = world.grant(asha, test, reference="order-2")
    world.faults.fail("6.4", "E503")
    assert world.start(asha, test).state == State.CLEARING

    granting.revoke(second_purchase, "Refunded")
    world.later(seconds=20)
    world.mettl.grade(*seat_of(first), 9)
    days_pass(world)

    assert (world.mettl.deleted_reports, fresh(first).result.marks) == ([], 9)


def test_ready_for_exam_day_starts_no_retake_for_someone_who_sat_meanwhile(world):
    test, asha, ben = (
        world.offer(paid=True, attempts_allowed=2),
        world.student(),
        world.student("b@example.org"),
    )
    world.grant(asha, test), world.grant(ben, test)
    world.work()
    exam_day.prepare(test, world.admin().user)

    with meanwhile(exam_day, "lock_students", lambda: world.sit(ben, test), before=True):
        world.work()

    assert world.mettl.deleted_reports == []
