import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from unittest import mock

from django.db import transaction

from assessments.attempts import work as attempts_work
from assessments.attempts.acts import starting
from assessments.attempts.models import Attempt, State
from assessments.attempts.sync import retakes
from assessments.backoffice.rosters.importing import import_roster
from assessments.entitlements.rosters.rows import read_lines
from assessments.notices import reminders
from assessments.notices.work import ANNOUNCE
from assessments.proctoring import sessions
from integrations import examunit
from integrations.outbox import runner
from tests.races.interleaving import (
    days_pass,
    eventually,
    meanwhile,
    someone_waits_for_a_lock,
    takeover,
)
from tests.world import at_once, fresh, mails, seat_of, window


def test_a_candidate_created_while_invitations_are_being_sent_is_invited_too(world):
    test = world.offer(proctored=True, mail_invitations=True)
    asha, ben = world.student(), world.student("ben@example.org")
    world.start(asha, test)

    with meanwhile(examunit.Client, "send_invitations", lambda: world.start(ben, test)):
        world.later(seconds=61)
    days_pass(world)

    candidates = world.examunit.candidates.values()
    assert ["INVITATION_EMAIL_SENT" in str(candidate.incidents) for candidate in candidates] == [True, True]


def test_a_late_worker_does_not_replace_the_candidate_that_the_student_is_using(world):
    test, asha, used = world.offer(proctored=True), world.student(), []
    world.work()
    asha.press_start(test)

    def another_worker_and_the_student():
        takeover(world)
        used.append(world.begin(asha, test).session.candidate_id)

    with meanwhile(examunit.Client, "create_candidate", another_worker_and_the_student):
        world.work()

    assert [Attempt.objects.get().session.candidate_id] == used


def test_a_late_workers_poll_does_not_leave_a_cleared_result_pending_for_good(world):
    asha = world.student()
    attempt = world.begin(asha, world.offer(proctored=True))
    attempts_work.POLL_SESSION.owe(attempt.pk)

    def the_test_ends():
        takeover(world)
        world.finish(attempt, None)
        world.later(seconds=5)
        assert fresh(attempt).clearance == "cleared"

    with meanwhile(sessions, "poll", the_test_ends):
        world.work()
    world.mettl.grade(*seat_of(attempt), 8)
    days_pass(world)

    attempt = fresh(attempt)
    assert (attempt.state, attempt.clearance, attempt.needs_review) == (State.GRADED, "cleared", False)


def test_a_late_worker_sends_no_second_reminder(world):
    test, asha = world.offer(paid=True, window=window(1, 2)), world.student()
    world.grant(asha, test)
    world.work()

    with meanwhile(reminders, "lock_students", lambda: takeover(world), before=True):
        world.beat()

    assert len(mails()) == 1


def test_a_late_worker_announces_no_grant_twice(world):
    world.offer(paid=True)
    world.work()
    import_roster(read_lines(b"email,test\nasha@example.org,valuation\n", ""), notify=True)

    with meanwhile(ANNOUNCE, "run", lambda: takeover(world), before=True):
        world.work()

    assert len(mails()) == 1


def test_work_owed_while_its_job_is_being_finished_is_kept(world):
    test, asha, ben = world.offer(), world.student(), world.student("ben@example.org")
    world.work()
    asha.press_start(test)
    owed = threading.Event()

    def start_ben():
        with transaction.atomic():
            starting.start(ben.user, test)
            owed.set()
            eventually(someone_waits_for_a_lock)

    def finish(*args, real=runner._finish):
        if not owed.is_set():
            pool.submit(at_once, start_ben)
            assert owed.wait(10)
        real(*args)

    with ThreadPoolExecutor(1) as pool, mock.patch.object(runner, "_finish", finish):
        world.work()

    assert [attempt.state for attempt in Attempt.objects.all()] == [State.READY] * 2


def test_a_late_workers_deletion_leaves_the_retake_alone(world):
    test, asha = world.offer(attempts_allowed=2), world.student()
    world.sit(asha, test, 8)
    world.clock.shift(timedelta(seconds=5))
    asha.press_start(test)

    def another_worker_and_the_student():
        takeover(world)
        world.begin(asha, test)

    with meanwhile(retakes, "_delete", another_worker_and_the_student, before=True):
        world.work()
    world.finish(Attempt.objects.last(), 3)

    assert [attempt.result.marks for attempt in Attempt.objects.all()] == [8, 3]
