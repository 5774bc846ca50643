import csv
from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.models import Attempt, Hold
from assessments.catalog.models import Run
from tests.catalog.runs.steps import add_run, at_mettl, hours
from tests.editing import edit, exam_day
from tests.world import command, fresh, mails, seat_of


def test_a_sitting_found_on_a_second_date_is_held_when_one_attempt_was_bought(world):
    offering, asha = world.offer(paid=True), world.student()
    second = add_run(world, offering)
    world.grant(asha, offering)
    first = world.sit(asha, offering, 4)

    at_mettl(world, second).by_invitation = False  # Opened in Mettl's dashboard.
    world.mettl.walk_in(second.schedule.access_key, asha.email)
    world.mettl.sit(second.schedule.access_key, asha.email, 9)
    world.later(minutes=30)

    found = Attempt.objects.exclude(pk=first.pk).get()
    assert (found.run, found.result.marks, found.released_at) == (second, 9, None)
    assert Hold.UNENTITLED in found.holds
    assert "4 / 10" in (page := asha.read())
    assert "9 / 10" not in page


@pytest.mark.slow
def test_a_retake_on_another_run_deletes_nothing_while_the_first_is_regraded(world):
    offering, asha = world.offer(paid=True, proctored=True, attempts_allowed=2), world.student()
    world.grant(asha, offering)
    for _ in range(2):
        world.admin().post(f"/admin/catalog/offering/{offering.pk}/retake-schedules/")
    assert len(world.mettl.schedules) == 2
    first = world.sit(asha, offering, 4)
    world.later(minutes=5)

    second = world.begin(asha, offering)
    world.mettl.grade(*seat_of(first), 5)
    second = world.finish(second, 8)
    world.later(minutes=5)

    attempts = [fresh(first), fresh(second)]
    assert [(a.result.marks, bool(a.released_at), a.sealed_at) for a in attempts] == [
        (5, True, None),
        (8, True, None),
    ]
    assert [world.mettl.candidate(*seat_of(a)).marks for a in attempts] == [5, 8]
    assert [a.session.exam.run for a in attempts] == [a.run for a in attempts] == offering.all_runs
    rows = csv.DictReader(command("export_results").splitlines())
    assert [int(row["run"]) for row in rows] == [a.run.pk for a in attempts]
    statistics = f"/admin/catalog/offering/{offering.pk}/statistics/"
    for query, marks in [("", "80–90% 1"), (f"?run={first.run.pk}", "50–60% 1")]:
        assert marks in world.admin().read(statistics + query)
    assert "0 of 0 are ready Finished, and not counted above: 1" in exam_day(world, offering)

    world.grant(asha, offering, attempts=3)
    assert world.start(asha, offering).run == first.run  # No run is left that she has not sat.
    assert world.mettl.deleted_reports == [(*seat_of(first), 5)]


def test_a_runs_release_date_holds_back_its_own_results_only(world):
    offering, asha = world.offer(attempts_allowed=2), world.student()
    add_run(world, offering)
    Run.objects.filter(schedule=offering.schedule).update(release_at=timezone.now() + timedelta(days=5))

    first, second = world.sit(asha, offering, 4), world.sit(asha, offering, 8)

    assert (first.released_at, bool(second.released_at)) == (None, True)
    assert "Results are released on Mon 17 Jun 2030" in asha.read(first)
    edit(world, first.run, release_at_0="2030-06-13")
    assert not fresh(first).released_at
    world.later(days=1, minutes=1)
    assert fresh(first).released_at


def test_exam_day_registers_each_person_on_the_date_that_they_booked(world):
    offering = world.offer(paid=True, proctored=True, window=hours(15, 9, 12))
    second = add_run(world, offering, hours(16, 9, 12), "--capacity", 2)
    asha, ben, cy = (world.student(f"{name}@example.org") for name in ("asha", "ben", "cy"))
    for student, run in [(asha, offering.first_run), (ben, second), (cy, None)]:
        world.grant(student, offering)
        if run:
            student.post("/tests/valuation/book/", {"run": run.pk})

    page = exam_day(world, offering)

    assert "2 of 3 are ready" in page
    assert "cy@example.org Has booked no date" in page
    assert "1 of 1 are ready" in world.admin().read(
        f"/admin/catalog/offering/{offering.pk}/exam-day/?run={second.pk}"
    )
    attempt = ben.user.attempts.get()
    assert attempt.run == second
    assert attempt.session.exam.sent["firstStartTime"] == second.span.opens.timestamp()
    assert [at_mettl(world, run).admits(ben.email) for run in offering.all_runs] == [False, True]

    world.admin().post(f"/admin/catalog/run/{second.pk}/cancel/", {"confirmed": 1})
    world.work()
    assert len([message for message in mails("cancelled") if message.to == [ben.email]]) == 1
    assert not at_mettl(world, second).admits(ben.email)
