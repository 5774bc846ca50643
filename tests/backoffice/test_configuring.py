"""Pointing a schedule's callbacks at the portal, when Mettl refuses."""

import pytest

from assessments.catalog import work


@pytest.mark.parametrize(
    ("code", "times", "gives_up"), [("E000", 2, False), ("E000", None, True), ("E020", 1, True)]
)
def test_only_a_refusal_that_may_pass_is_tried_again_and_not_for_ever(world, code, times, gives_up):
    test = world.offer()
    world.work()
    world.faults.fail("mettl", code, times=times)

    work.CONFIGURE.owe(test.schedule_id)
    for _ in range(10):
        world.later(minutes=2)

    left = work.CONFIGURE.jobs()
    assert [(job.due_at, code in job.last_error) for job in left] == [(None, True)] * gives_up
