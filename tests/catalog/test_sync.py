"""What a sync costs, and what it survives."""

import pytest

from assessments.catalog import work
from assessments.catalog.models import Assessment, Schedule
from tests.world import command, fresh, key_of, window


def fill(world, count):
    return [world.mettl.add_schedule(world.mettl.add_assessment(f"Test {n}")) for n in range(count)]


def calls_of(world, action):
    world.sandbox.calls.clear()
    action()
    return len(world.sandbox.calls)


def minutes_to_next_sync(world):
    work.SYNC.owe()
    world.work()
    job = work.SYNC.jobs().get()
    return round((job.due_at - Schedule.objects.latest("read_at").read_at).total_seconds() / 60)


@pytest.mark.slow
def test_200_assessments_cost_six_calls_a_sync_and_under_400_a_day(world):
    world.faults.harsh = True
    fill(world, 199)
    world.offer()

    assert calls_of(world, lambda: command("sync_catalog")) == 6
    assert minutes_to_next_sync(world) == 30  # 48 syncs a day.
    world.clock.shift(29 * 60)
    world.sandbox.calls.clear()
    world.beat()
    assert world.sandbox.count("4.2") == 0

    key = world.mettl.add_schedule(Assessment.objects.get(name="Test 150").pk, "July")
    assert calls_of(world, lambda: world.later(minutes=2)) >= 7
    assert world.sandbox.count("4.4") == 1
    assert Schedule.objects.get(access_key=key).assessment.name == "Test 150"


@pytest.mark.parametrize(("days", "minutes"), [((1, 2), 15), ((-2, -1), 50)])
def test_the_sync_slows_down_when_no_test_can_be_started(world, days, minutes):
    world.offer(window=window(*days))

    assert minutes_to_next_sync(world) == minutes


@pytest.mark.parametrize("change", [{"deleted": True}, {"status": "INACTIVE"}])
def test_the_worker_notices_a_change_to_an_offered_test(world, change):
    offering = world.offer()
    world.beat()
    vars(world.mettl.schedules[key_of(offering)]).update(change)

    world.later(minutes=16)

    assert not fresh(offering).is_offered


def test_what_mettl_does_not_know_is_asked_about_once_a_day(world):
    key, _ = fill(world, 2)
    world.beat()
    del world.mettl.assessments[world.mettl.schedules.pop(key).assessment_id]

    assert calls_of(world, lambda: world.later(hours=1)) == 2
    assert calls_of(world, lambda: world.later(days=1)) == 4
    assert not Schedule.objects.get(access_key=key).is_usable


@pytest.mark.parametrize(("code", "deleted"), [("E007", True), ("E001", False), ("E400", False)])
def test_one_assessment_that_is_refused_holds_up_no_other(world, code, deleted):
    fill(world, 3)
    world.faults.fail("4.4", code)

    command("sync_catalog")

    assert [schedule.assessment.name for schedule in Schedule.objects.all()] == ["Test 1", "Test 2"]
    assert Assessment.objects.get(name="Test 0").is_deleted is deleted
    assert command("sync_catalog") == "Synced 3 assessments and 3 schedules.\n"
    assert all(schedule.is_usable for schedule in Schedule.objects.all())


def test_one_assessment_that_cannot_be_read_holds_up_no_other(world, caplog):
    key, _ = fill(world, 2)
    world.mettl.assessments[world.mettl.schedules[key].assessment_id].duration = -1

    assert command("sync_catalog") == "Synced 1 assessments and 1 schedules.\n"
    assert "cannot read: duration" in caplog.text


def test_assessments_of_one_name_each_get_their_own_schedule(world):
    ids = [world.mettl.add_assessment("Twin") for _ in range(2)]
    world.beat()
    owners = {world.mettl.add_schedule(id): id for id in reversed(ids)}

    world.later(hours=1)

    assert dict(Schedule.objects.values_list("access_key", "assessment")) == owners
