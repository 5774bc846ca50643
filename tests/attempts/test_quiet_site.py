"""Polls and sweeps slow down or stop when nothing is going on, and start again when something is."""

import pytest

from assessments.attempts.models import State
from tests.world import command, fresh, key_of, seat_of, window

POLLS = ("6.3", "get_candidate")


def calls_in_a_day(world, *operations):
    world.sandbox.calls.clear()
    for _ in range(24):
        world.later(hours=1)
    return [world.sandbox.count(operation) for operation in operations]


def move_window(world, test, *days):
    world.mettl.schedules[key_of(test)].settings["scheduleWindow"] = window(*days)
    command("sync_catalog")
    world.beat()


@pytest.mark.slow
@pytest.mark.parametrize("is_published", [True, False])
def test_someone_who_never_came_is_not_polled_once_the_window_has_closed(world, is_published):
    test = world.offer(proctored=True, window=window(1, 1))
    world.start(world.student(), test)
    type(test).objects.update(is_published=is_published)
    world.later(days=2)

    assert calls_in_a_day(world, *POLLS) == [0, 0]
    world.later(days=365)
    assert calls_in_a_day(world, *POLLS) == [0, 0]


def test_a_no_show_is_polled_again_when_the_window_is_reopened(world):
    test = world.offer(proctored=True, window=window(0, 0))
    world.start(world.student(), test)
    world.later(days=30)
    world.sandbox.calls.clear()

    move_window(world, test, 0, 1)
    world.later(minutes=5)

    assert all(world.sandbox.count(operation) for operation in POLLS)


def test_a_no_show_of_a_test_that_is_always_open_costs_almost_nothing_until_they_come(world):
    asha = world.student()
    attempt = world.start(asha, world.offer(proctored=True))
    world.later(days=100)
    polls, sessions, sweeps = calls_in_a_day(world, *POLLS, "6.2")
    assert (polls + sessions, sweeps) == (0, 2)

    asha.launch(attempt)
    world.mettl.begin(*seat_of(attempt))
    world.later(minutes=1, events=False)

    assert fresh(attempt).state == State.IN_PROGRESS


def test_a_sitting_that_only_the_sweep_saw_begin_is_followed_closely(world):
    attempt = world.start(world.student(), world.offer())
    world.later(days=100)
    world.mettl.begin(*seat_of(attempt))
    world.later(hours=12, events=False)

    world.mettl.finish(*seat_of(attempt))
    world.later(minutes=1, events=False)

    assert fresh(attempt).state == State.GRADED


@pytest.mark.slow
def test_a_closed_schedule_is_swept_twice_a_day_and_a_late_change_of_marks_is_noticed(world):
    attempt = world.sit(world.student(), world.offer(window=window(0, 0)), 4)
    world.beat()
    world.later(days=2)
    assert calls_in_a_day(world, "6.2") == [2]
    world.later(days=365)

    world.mettl.grade(*seat_of(attempt), 9)
    world.later(hours=12, events=False)

    assert fresh(attempt).result.marks == 9


def test_a_student_wakes_the_sweep_of_a_resting_schedule(world):
    test = world.offer()
    world.beat()
    world.later(days=30)
    attempt = world.sit(world.student(), test, 4)
    world.later(minutes=5)

    world.mettl.grade(*seat_of(attempt), 9)
    world.later(minutes=15, events=False)

    assert fresh(attempt).result.marks == 9
