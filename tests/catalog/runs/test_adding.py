from datetime import UTC, datetime

import pytest
from django.core.management import CommandError

from assessments.catalog.models import Run, Schedule
from tests.catalog.runs.steps import add_dates, add_run, at_mettl, hours
from tests.world import command, fresh, key_of, text_of

MONDAY = {"opens": "2030-06-17T09:00", "closes": "2030-06-17T12:00"}
TUESDAY = {"opens": "2030-06-18T09:00", "closes": "2030-06-18T12:00"}


def test_dates_are_made_like_the_first_schedule_and_keep_their_local_hours_across_a_clock_change(world):
    offering = world.offer(window=hours(14, 9, 12))
    first = world.mettl.schedules[key_of(offering)]
    first.settings["webProctoring"] = {"enabled": True, "count": 3, "showRemainingCounts": True}

    page = add_dates(
        world,
        offering,
        {"opens": "2030-10-26T09:00", "closes": "2030-10-26T12:00", "capacity": 20},
        {"opens": "2030-10-26T22:00", "closes": "2030-10-27T09:00"},
        {"opens": "2030-10-28T09:00", "closes": "2030-10-28T12:00", "release_at": "2030-11-01T08:00"},
        zone="Europe/Berlin",
    )
    command("sync_catalog")

    made = list(offering.runs.all())[1:]
    assert [[f"{end:%d %H}" for end in run.span] for run in made] == [
        ["26 07", "26 10"],
        ["26 20", "27 08"],
        ["28 08", "28 11"],
    ]
    assert [(run.capacity, run.release_at) for run in made] == [
        (20, None),
        (None, None),
        (None, datetime(2030, 11, 1, 7, tzinfo=UTC)),
    ]
    for schedule in (at_mettl(world, run) for run in made):
        assert schedule.by_invitation
        for name in ("webProctoring", "testGradedNotificationUrl"):
            assert schedule.settings[name] == first.settings[name]
    assert "Not copied from the first schedule: whom Mettl mails grades to" in text_of(page)


def test_a_form_with_a_wrong_row_makes_nothing(world):
    offering = world.offer(window=hours(14, 9, 12))

    for wrong, why in [
        ({"opens": "2030-10-27T02:30", "closes": "2030-10-27T09:00"}, "02:30 comes twice or not at all"),
        ({"opens": "2031-03-30T02:30", "closes": "2031-03-30T09:00"}, "02:30 comes twice or not at all"),
        (TUESDAY | {"closes": "2030-06-18T08:00"}, "must end after it begins"),
        ({"opens": "2030-06-01T09:00", "closes": "2030-06-01T12:00"}, "has passed"),
        (TUESDAY | {"closes": "9999-12-31T23:59"}, "The year must be"),
        (TUESDAY | {"booking_opens_at": "2030-06-19T09:00"}, "Booking must open before"),
        (MONDAY, "Two rows have the same times"),
    ]:
        assert why in text_of(add_dates(world, offering, MONDAY, wrong, zone="Europe/Berlin"))

    assert len(world.mettl.schedules) == Run.objects.count() == 1


def test_a_form_that_met_a_time_out_can_be_sent_again(world):
    offering = world.offer(window=hours(14, 9, 12))
    world.faults.fail("5.1", "E503", times=None, about="2030-06-18")
    assert "Send the form again" in text_of(add_dates(world, offering, MONDAY, TUESDAY))
    world.faults.clear()
    # Mettl made it after all, and we never heard.
    world.mettl.add_schedule(
        offering.schedule.assessment_id, "valuation 2030-06-18 0900", window=hours(18, 9, 12)
    )
    world.faults.fail("5.1", "silence")

    page = add_dates(
        world, offering, MONDAY, TUESDAY, {"opens": "2030-06-19T09:00", "closes": "2030-06-19T12:00"}
    )

    assert "Schedules added: 2" in text_of(page)
    assert [run.span.opens.day for run in offering.runs.all()] == [14, 17, 18, 19]
    assert len(world.mettl.schedules) == Schedule.objects.count() == 4
    assert all(at_mettl(world, run).by_invitation for run in offering.runs.all()[1:])


def test_add_run_adds_a_schedule_of_the_same_assessment_or_changes_its_run(world):
    offering, other = world.offer(window=hours(14, 9, 12)), world.offer("other")
    run = add_run(world, offering, hours(15, 9, 12))
    key = run.schedule.access_key
    assert not at_mettl(world, run).by_invitation

    assert "It is now closed" in command("add_run", "valuation", key, "--capacity", 5)
    assert "Changed a date" in command("add_run", "valuation", key)

    assert (fresh(run).capacity, at_mettl(world, run).by_invitation) == (5, True)
    for arguments, why in [
        (("add_run", "nothing", key), "No test has the slug"),
        (("add_run", "valuation", "nokey"), "no schedule with that access key"),
        (("add_run", "valuation", key_of(other)), "That schedule is of “Other”"),
        (("add_run", "valuation", key, "--capacity", 0), "greater than or equal to 1"),
        (("publish_test", key, "--slug", "second"), "a further date of “Valuation”"),
    ]:
        with pytest.raises(CommandError, match=why):
            command(*arguments)
    assert (Run.objects.count(), fresh(run).capacity) == (3, 5)
