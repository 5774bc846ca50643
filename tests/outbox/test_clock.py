"""The clock was six minutes fast, and is put right."""

from contextlib import contextmanager
from datetime import timedelta
from unittest import mock

import pytest
from django.utils import timezone

from assessments.attempts.models import State
from integrations import mettl
from integrations.inbox.models import Event
from integrations.outbox import tallies
from integrations.outbox.leases import LEASE, exclusive
from integrations.outbox.models import Lane, Lock
from integrations.outbox.runner import run_all
from integrations.outbox.work import KINDS, NotYet, Work
from integrations.vendors import mettl_client
from portal.celery import app
from portal.operations.beat import Scheduler
from tests.world import seat_of

FAST = timedelta(minutes=6)


@contextmanager
def fast(world):
    world.clock.shift(FAST)
    yield
    world.clock.shift(-FAST)


@pytest.fixture(autouse=True)
def no_long_sleep():
    def sleep(seconds):
        assert seconds < 1

    with mock.patch("integrations.outbox.pacing.time", mock.Mock(sleep=sleep)):
        yield


@pytest.fixture
def chore():
    work = Work("tests.chore")
    work.runs = []
    work.handler(lambda job: work.runs.append(job.key))
    yield work
    del KINDS["tests.chore"]


def test_calls_to_mettl_go_on(world):
    with fast(world):
        mettl_client().account()

    assert mettl_client().account().email


def test_a_pause_ends(world):
    world.faults.fail("2.1", "E509")
    with fast(world), pytest.raises(mettl.RateLimited):
        mettl_client().account()

    assert mettl_client().account().email


def test_a_student_who_pressed_start_is_registered(world):
    asha, offering = world.student(), world.offer()
    with fast(world):
        asha.press_start(offering)

    assert world.settled(offering.attempts.get()).state == State.READY


def test_an_event_that_had_just_come_is_processed(world):
    attempt = world.begin(world.student(), world.offer())
    with fast(world):
        world.mettl.finish(*seat_of(attempt))
        for delivery in world.sandbox.courier.take():
            world.post(delivery)

    assert world.settled(attempt).state == State.GRADED


def test_a_failed_event_keeps_a_wait_that_is_right(world):
    due_at = timezone.now() + timedelta(seconds=2**9)
    Event.objects.create(source="mettl", body="{}", tries=9, due_at=due_at)

    world.work()

    assert Event.objects.get().due_at == due_at


def test_a_wait_keeps_its_length_and_a_date_stays(world, chore):
    chore.every = timedelta(minutes=1)
    with fast(world):
        chore.owe("recurring")
        chore.owe("dated", at=(date := timezone.now() + timedelta(minutes=1)))
        world.work()

    world.work()
    assert chore.runs == ["recurring"]
    world.later(seconds=61)
    assert chore.runs == ["recurring"] * 2
    assert chore.jobs("dated").get().due_at == date


def test_a_dead_workers_lease_runs_out_in_its_usual_time(world, chore):
    with fast(world), mock.patch.object(chore, "run", side_effect=SystemExit):
        chore.owe()
        with pytest.raises(SystemExit):
            run_all()

    world.work()
    assert not chore.runs
    world.later(seconds=LEASE.total_seconds() + 1)
    assert chore.runs


def test_a_lock_that_was_given_back_is_free(world):
    with fast(world), exclusive("schedule"):
        pass

    with exclusive("schedule", patience=0):
        assert Lock.objects.get().lease


def test_a_dead_holders_lock_runs_out_in_its_usual_time(world):
    Lock.objects.create(name="schedule", lease="1" * 32, leased_until=timezone.now() + FAST + LEASE)
    with pytest.raises(NotYet), exclusive("schedule", patience=0):
        pass

    world.clock.shift(LEASE + timedelta(seconds=1))

    with exclusive("schedule", patience=0):
        assert Lock.objects.get().lease.hex != "1" * 32


def test_a_heartbeat_from_the_future_hides_no_dead_worker(world):
    with fast(world):
        tallies.count("worker:urgent")
    tallies.count("worker:bulk")

    assert set(Lane) - set(tallies.silent_lanes()) == {"bulk"}


def test_beat_goes_on_waking_every_queue(world):
    def sent_within(seconds):
        with mock.patch.object(scheduler, "apply_async") as send:
            for _ in range(seconds):
                world.clock.shift(1)
                while not scheduler.tick():
                    pass
        return {call.args[0].name for call in send.call_args_list}

    with fast(world):
        scheduler = Scheduler(app)
        scheduler.producer = None
        assert sent_within(7) == set(app.conf.beat_schedule)

    assert sent_within(7) == set(app.conf.beat_schedule)
