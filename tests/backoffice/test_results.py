import csv
import io
from datetime import timedelta

import openpyxl
import pytest
from django.core.management import CommandError
from django.utils import timezone

from assessments.attempts.models import Attempt
from tests.world import command, fresh, seat_of, window

ATTEMPTS = "/admin/attempts/attempt/"


def exported(*arguments):
    return list(csv.DictReader(io.StringIO(command("export_results", *arguments))))


@pytest.mark.slow
def test_the_export_has_a_row_for_each_attempt_and_can_be_filtered(world):
    free, paid = world.offer("free", pass_mark=60), world.offer("paid", paid=True)
    asha, ben = world.student(), world.student("ben@example.org")
    world.grant(asha, paid, cohort="Spring")
    world.sit(asha, paid)
    world.later(days=2)
    world.sit(ben, free, -1.5)
    yesterday = timezone.localdate() - timedelta(days=1)

    columns = ["email", "test", "attempt", "status", "marks", "max_marks", "passed"]
    assert [[row[name] for name in columns] for row in exported()] == [
        [asha.email, "paid", "1", "graded", "7.50", "10.00", ""],
        [ben.email, "free", "1", "graded", "-1.50", "10.00", "no"],
    ]
    for arguments, email in [
        (["free"], ben.email),
        (["--cohort", "spring"], asha.email),
        (["--since", yesterday], ben.email),
        (["--until", yesterday], asha.email),
    ]:
        assert [row["email"] for row in exported(*arguments)] == [email]
    with pytest.raises(CommandError, match="No test"):
        exported("unknown")


def test_held_marks_are_exported_only_when_asked_for(world):
    world.sit(world.student(), world.offer(release="by_hand"))

    assert [(row["status"], row["marks"]) for row in exported() + exported("--include-held")] == [
        ("held", ""),
        ("held", "7.50"),
    ]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "a;=1+1", 'a;"=1+1', "a\t+1", "a\n=1+1"])
def test_nobodys_text_can_run_as_a_formula(world, name):
    world.sit(world.student(first_name=name), world.offer())
    downloads = {
        kind: world.admin().post(f"{ATTEMPTS}export/", {"format": kind}).getvalue()
        for kind in ("csv", "xlsx")
    }

    sheet = openpyxl.load_workbook(io.BytesIO(downloads["xlsx"])).active
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["G2"].value) == (name, "s", 7.5)
    for delimiter in ",;\t":
        rows = csv.reader(io.StringIO(downloads["csv"].decode()), delimiter=delimiter)
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_an_offerings_page_has_its_funnel_histogram_and_sections(world):
    offering = world.offer(paid=True, pass_mark=60)
    students = [world.student(f"{number}@example.org") for number in range(5)]
    for person in [*students, "unregistered@example.org"]:
        world.grant(person, offering)
    world.sit(students[0], offering, 10)
    world.sit(students[1], offering, 5)
    world.begin(students[2], offering)
    world.start(students[3], offering)

    page = world.admin().read(f"/admin/catalog/offering/{offering.pk}/statistics/")

    assert "Entitled 6 Registered 4 Started 3 Finished 2 Passed 1" in page
    assert "40–50% 0 50–60% 1 60–70% 0 70–80% 0 80–90% 0 90–100% 1" in page
    assert "Intrinsic valuation 5 (100%) Relative valuation 2.50 (50%)" in page


def test_staff_see_the_timeline_and_written_answers_and_can_refresh(world):
    asha, admin = world.student(), world.admin()
    attempt = world.sit(asha, world.offer(assessment={"written": True}))
    world.mettl.grade(*seat_of(attempt), 9)
    world.lose_events()

    admin.act("refresh", attempt)
    world.work()

    page = admin.read(f"{ATTEMPTS}{attempt.pk}/change/")
    assert "from 7.5 / 10 to 9 / 10" in page
    assert "I would discount the cash flows" in page
    assert "I would discount the cash flows" not in asha.read(attempt)
    assert admin.get(f"{ATTEMPTS}{attempt.pk}/report.pdf").getvalue() == world.mettl.pdf(*seat_of(attempt))


def test_a_blocked_registration_is_on_the_home_page_and_can_be_retried(world):
    offering, admin = world.offer(), world.admin()
    world.faults.fail("6.1.2", "E607")
    attempt = world.start(world.student(), offering)
    assert "Blocked registrations 1" in admin.read("/admin/")

    admin.act("retry", attempt)

    assert world.settled(attempt).link
    assert "Blocked registrations" not in admin.read("/admin/")


@pytest.mark.slow
def test_ready_for_exam_day_registers_twenty_to_a_call_and_says_who_is_not_ready(world):
    offering = world.offer(paid=True, window=window(3, 4))
    students = [world.student(f"{number}@example.org") for number in range(45)]
    for person in [*students, world.student("nameless@example.org", first_name=""), "stranger@example.org"]:
        world.grant(person, offering)
    admin, url = world.admin(), f"/admin/catalog/offering/{offering.pk}/exam-day/"

    for _ in range(2):
        admin.post(url)
        world.work()

    page = admin.read(url)
    assert "45 of 47 are ready" in page
    assert "nameless@example.org Has yet to give: First Name" in page
    assert "stranger@example.org No account has verified" in page
    assert (world.sandbox.count("6.1.2"), Attempt.objects.count()) == (3, 45)
    assert "Attempts granted 1 Used 0" in students[0].read(offering)


def test_someone_registered_by_staff_must_still_read_the_rules(world):
    offering, asha = world.offer(paid=True, proctored=True), world.student()
    world.grant(asha, offering)
    world.admin().post(f"/admin/catalog/offering/{offering.pk}/exam-day/")
    world.work()
    attempt = Attempt.objects.get()
    assert asha.launch(attempt) == attempt.get_absolute_url()

    asha.press_start(offering)

    assert asha.launch(attempt) == fresh(attempt).session.url
