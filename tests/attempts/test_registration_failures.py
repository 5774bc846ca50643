"""No one row stalls a schedule, what may pass is tried again, and what lasts goes to a person."""

import pytest

from assessments.attempts.models import Attempt, Setback, State
from tests.world import fresh, key_of, story

STEPS = pytest.mark.parametrize("operation", ["5.2", "6.1.2"], ids=["invitation", "registration"])


@pytest.fixture
def test(world):
    offering = world.offer(paid=True)
    world.work()
    return offering


def queue(world, test, size, name="s"):
    students = [world.student(f"{name}{number}@example.org") for number in range(size)]
    for student in students:
        world.grant(student, test)
        student.post(f"/tests/{test.slug}/start/")
    return students


def states():
    return list(Attempt.objects.values_list("state", flat=True))


def wait(world, times, **each):
    for _ in range(times):
        world.later(**each)


@STEPS
@pytest.mark.parametrize("how", ["E401", "E000", 502])
def test_a_row_that_fails_the_call_holds_up_nobody_and_goes_to_a_person(world, test, operation, how):
    world.faults.fail(operation, how, times=None, about="s0@")
    queue(world, test, 5)

    world.work()
    assert states() == [State.REGISTERING] + [State.READY] * 4

    wait(world, 5, minutes=2)
    assert states() == [State.BLOCKED] + [State.READY] * 4
    assert "Blocked registrations 1" in world.admin().read("/admin/")


def test_a_row_that_crashes_the_worker_holds_up_nobody(world, test):
    queue(world, test, 3)
    Attempt.objects.filter(seat__email="s0@example.org").update(registration=["not", "a", "mapping"])

    wait(world, 6, minutes=2)

    assert states() == [State.BLOCKED, State.READY, State.READY]
    assert Attempt.objects.first().problem == "The portal failed with TypeError"


def test_many_bad_rows_at_the_front_hold_up_the_rest_only_for_seconds(world, test):
    world.faults.fail("6.1.2", "E401", times=None, about="wrong-")  # No random token can spell this.
    queue(world, test, 5, "wrong-")
    queue(world, test, 2)

    wait(world, 3, seconds=5)

    assert states() == [State.REGISTERING] * 5 + [State.READY] * 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("operation", "how", "hours"), [("mettl", "E401", 30), ("mettl", 502, 30), ("6.1.2", "E503", 2)]
)
def test_wrong_keys_or_an_outage_block_nobody(world, test, operation, how, hours):
    queue(world, test, 4)
    world.faults.fail(operation, how, times=None)
    wait(world, 8, hours=hours)
    assert "Work that keeps failing" in world.admin().read("/admin/")

    world.faults.clear()
    world.later(seconds=20)

    assert states() == [State.READY] * 4
    assert not Setback.objects.exists()


@pytest.mark.slow
@STEPS
def test_e000_for_a_minute_while_twenty_wait_blocks_nobody(world, test, operation):
    queue(world, test, 20)
    world.faults.fail(operation, "E000", times=None)
    wait(world, 12, seconds=5)
    assert world.sandbox.count(operation) < 80

    world.faults.clear()
    world.later(seconds=20)

    assert states() == [State.READY] * 20


@pytest.mark.slow
@STEPS
def test_e000_that_lasts_goes_to_an_admin_who_can_retry(world, test, operation):
    queue(world, test, 5)
    world.faults.fail(operation, "E000", times=None)
    wait(world, 6, minutes=2)
    assert states() == [State.BLOCKED] * 5
    assert all(a.problem and f"{a.problem} (E000)" in story(a) for a in Attempt.objects.all())
    world.sandbox.calls.clear()
    wait(world, 2, minutes=2)
    assert world.sandbox.count(operation) == 0

    world.faults.clear()
    world.admin().act("retry", *Attempt.objects.all())
    world.work()

    assert states() == [State.READY] * 5


def test_a_withdrawal_that_fails_holds_up_no_other_and_no_newcomer(world, test):
    students = queue(world, test, 2)
    world.work()
    world.faults.fail("5.2", "E401", times=None, about="s0@")
    world.admin().act("revoke", *[student.user.entitlements.get() for student in students], reason="Refund")
    queue(world, test, 1, "new")

    world.work()

    assert fresh(Attempt.objects.last()).state == State.READY
    assert set(world.mettl.schedules[key_of(test)].invited) == {"s0@example.org", "new0@example.org"}
    world.faults.clear()
    world.later(seconds=20)
    assert set(world.mettl.schedules[key_of(test)].invited) == {"new0@example.org"}


@pytest.fixture
def retaker(world):
    asha, test = world.student(), world.offer(attempts_allowed=2)
    world.sit(asha, test, 2)
    return asha, test


@pytest.mark.parametrize("operation", ["6.3", "6.4"], ids=["last look", "deletion"])
def test_e000_for_a_minute_does_not_cancel_a_retake(world, retaker, operation):
    world.faults.fail(operation, "E000", times=None)
    retake = world.start(*retaker)
    wait(world, 6, seconds=10)
    assert fresh(retake).state == State.CLEARING

    world.faults.clear()
    world.later(seconds=20)

    assert states() == [State.GRADED, State.READY]


def test_e000_that_lasts_ends_a_retake_and_keeps_the_earlier_result(world, retaker):
    world.faults.fail("6.4", "E000", times=None)
    retake = world.start(*retaker)

    wait(world, 5, minutes=2)

    assert states() == [State.GRADED, State.CANCELLED]
    assert "E000" in story(retake)
    assert Attempt.objects.first().result.marks == 2
