"""Mettl's local times are in the account's zone, whose name may mean several."""

from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.acts.settling import open_flags
from assessments.attempts.models import Attempt
from integrations.sandbox.mettl.dates import spell
from tests.world import fresh, seat_of, story

NO_GMT = {"start_time_GMT": None, "end_time_GMT": None}


def local_times(began, ended, zone):
    return {"startTime": spell(began.timestamp(), zone), "endTime": spell(ended.timestamp(), zone)}


def sit(world, minutes=20, **offering):
    attempt = world.begin(world.student(), world.offer(**offering))
    world.later(minutes=minutes)
    return world.finish(attempt)


def read_again(world, attempt, **overrides):
    world.mettl.candidate(*seat_of(attempt)).overrides = overrides
    world.admin().act("refresh", attempt)
    world.work()
    return fresh(attempt)


def test_someone_who_began_before_the_proctoring_is_flagged_in_any_zone(world):
    world.faults.harsh = True
    asha = world.student()
    attempt = world.start(asha, world.offer(proctored=True))
    asha.launch(attempt)
    world.mettl.begin(*seat_of(attempt))
    began = timezone.now()
    world.later(minutes=10)
    world.examunit.admit(attempt.session.candidate_id)

    attempt = world.finish(attempt)

    assert abs(attempt.started_at - began) < timedelta(seconds=5)
    assert [flag["key"] for flag in open_flags(attempt)] == ["began early"]


@pytest.mark.parametrize("zone", ["CST", "CEST"])
@pytest.mark.parametrize("proctored", [True, False])
def test_unreadable_times_are_a_flag_under_proctoring_until_they_can_be_read(world, zone, proctored):
    attempt = world.begin(world.student(), world.offer(proctored=proctored))
    times = local_times(timezone.now(), timezone.now(), zone)
    world.mettl.candidate(*seat_of(attempt)).overrides = times | NO_GMT

    world.finish(attempt)
    world.later(seconds=5)

    assert ["cannot be read" in flag["text"] for flag in open_flags(fresh(attempt))] == [True] * proctored
    assert bool(fresh(attempt).released_at) != proctored
    assert read_again(world, attempt).released_at


@pytest.mark.parametrize("is_sealed", [False, True])
@pytest.mark.parametrize(("zone", "hours_ahead", "hours_out"), [("CST", 8, 14), ("IST", 1, -4.5)])
def test_times_stored_by_a_wrong_guess_are_put_right(world, zone, hours_ahead, hours_out, is_sealed):
    right = sit(world)
    times, out = (right.started_at, right.finished_at), timedelta(hours=hours_out)
    sealed_at = timezone.now() if is_sealed else None
    Attempt.objects.update(started_at=times[0] + out, finished_at=times[1] + out, sealed_at=sealed_at)
    clocks = local_times(*(at + timedelta(hours=hours_ahead) for at in times), "GMT")

    read_again(world, right, **{name: text.replace("GMT", zone) for name, text in clocks.items()})

    attempt = Attempt.objects.get()
    assert (attempt.started_at, attempt.finished_at, attempt.released_at) == (*times, right.released_at)
    assert not attempt.is_report_deleted
    assert "reopened" not in story(attempt)


@pytest.mark.parametrize("seconds_behind", [-3600, 90])
def test_times_that_were_dropped_are_filled_in_whatever_our_clock_said(world, seconds_behind):
    right = sit(world, minutes=1)
    Attempt.objects.update(started_at=None, finished_at=right.finished_at - timedelta(seconds=seconds_behind))

    read_again(world, right)

    stored = Attempt.objects.values_list("started_at", "finished_at", "released_at").get()
    assert stored == (right.started_at, right.finished_at, right.released_at)


def test_a_guessed_time_that_cannot_be_put_right_is_still_the_same_sitting(world):
    right = sit(world)
    times, out = (right.started_at, right.finished_at), timedelta(hours=14)
    Attempt.objects.update(started_at=times[0] + out, finished_at=times[1] + out, sealed_at=timezone.now())

    read_again(world, right, **local_times(*times, "CST"), **NO_GMT)

    assert not Attempt.objects.get().is_report_deleted


def test_a_reopening_is_still_seen_behind_guessed_times(world):
    world.faults.harsh = True
    right, out = sit(world), timedelta(hours=14)
    Attempt.objects.update(started_at=right.started_at + out, finished_at=right.finished_at + out)
    world.mettl.reopen(*seat_of(right))
    world.clock.shift(timedelta(minutes=10))

    assert "reopened at Mettl" in story(world.finish(right))
