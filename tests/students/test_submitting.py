"""What a student reads between pressing Submit and Mettl's confirming it."""

import pytest

from tests.world import seat_of, text_of

CHECKING = "We are checking your submission"


@pytest.fixture
def asha(world):
    return world.student()


def come_back(student):
    return text_of(student.get("/returned/", headers={"Sec-Fetch-Dest": "document"}, follow=True))


@pytest.mark.parametrize("proctored", [False, True])
def test_the_submission_is_being_checked_for_as_long_as_mettl_is_silent(world, asha, proctored):
    attempt = world.begin(asha, world.offer(proctored=proctored))
    world.faults.fail("mettl", "E503", times=None)
    world.mettl.finish(*seat_of(attempt), 9)

    assert CHECKING in come_back(asha)
    world.later(minutes=10)
    assert CHECKING in asha.read()
    assert "in progress" not in asha.read(attempt).lower()

    world.faults.clear()
    world.later(minutes=1)
    world.later(minutes=1)
    assert "9 / 10" in asha.read(attempt)


def test_someone_who_had_not_submitted_can_go_back_at_once(world, asha):
    attempt = world.begin(asha, world.offer())

    assert "Go back to the test" in come_back(asha)

    assert asha.launch(attempt) == attempt.link
    assert "already in progress" in asha.read(attempt)


def test_the_page_believes_mettl_if_it_still_has_the_test_running(world, asha):
    attempt = world.begin(asha, world.offer())
    come_back(asha)
    world.work()
    assert CHECKING in asha.read(attempt)  # Its API may lag behind its pages.

    world.later(minutes=1)
    asha.read(attempt)
    world.work()

    assert "already in progress" in asha.read(attempt)
