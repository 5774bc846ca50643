"""A cohort's page and its export say how far each person has come."""

import csv
import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from hypothesis import example, given, settings
from hypothesis import strategies as st

from assessments.attempts.acts import granting
from assessments.backoffice.cohorts import overview
from assessments.bookings.models import Booking
from assessments.cohorts.listing import Listing
from assessments.cohorts.models import Cohort
from assessments.cohorts.progress import CohortProgress
from assessments.entitlements.models import Entitlement, Plan
from tests.api.test_api import shop_with, token_of
from tests.cohorts.steps import exported, page_of, sat, stages
from tests.world import command, text_of


@pytest.mark.slow
def test_each_person_has_one_stage_and_the_funnel_counts_them(world):
    test, admin = world.offer(paid=True, pass_mark=60), world.admin()
    names = ["signed_up", "booked", "missed", "started", "finished", "not_passed", "passed", "revoked"]
    users = {name: world.student(f"{name}@example.org").user for name in names}
    granted = {name: world.grant(f"{name}@example.org", test, cohort="Acme") for name in ["invited", *names]}
    world.grant("invited@example.org", test, cohort="Acme", reference="a second purchase")
    world.grant("labs@example.org", test, cohort="Acme Labs")
    granting.revoke(granted["revoked"], "Left")
    for place, name in enumerate(["booked", "missed"], 1):
        Booking.objects.create(user=users[name], offering=test, run=test.first_run, state=name, place=place)
    sat(users["started"], test, state="in_progress", entitlement=granted["started"])
    sat(users["finished"], test, 9.25, released=False, entitlement=granted["finished"])
    sat(users["not_passed"], test, 5, entitlement=granted["not_passed"])
    for marks in (8.5, 3):
        sat(users["passed"], test, marks, entitlement=granted["passed"])

    page = admin.read(page_of("Acme"))

    assert stages(admin, "Acme") == {name: name for name in granted}
    assert "Invited 8 Signed up 7 Started 4 Finished 3 Passed 1" in page
    assert "8.5 / 10 (85%) attempt 1" in page
    assert [text for text in ["9.25", "labs@"] if text in page] == []
    assert set(stages(admin, "Acme", stage="unstarted")) == {"invited", "signed_up", "booked", "missed"}
    assert set(stages(admin, "Acme", q="PASSED@example.org")) == {"passed"}
    assert "Acme 8 7 Acme Labs 1 0" in admin.read("/admin/cohorts/cohort/").replace(" - ", " ")
    for query in ("cohort=Acme", "q=Acme"):
        listed = admin.read(f"/admin/entitlements/entitlement/?{query}")
        assert ("invited@" in listed, "labs@" in listed) == (True, False)

    assert "invited@" not in admin.read("/admin/entitlements/entitlement/?cohort=Acme%00")

    manager = world.staff("Entitlement managers")
    assert [stages(manager, "Acme")[name] for name in ("passed", "not_passed")] == ["finished"] * 2
    assert [text for text in ["8.5", "Passed"] if text in manager.read(page_of("Acme"))] == []
    assert "marks" not in exported(manager, "Acme")[0]
    assert "passed@" not in manager.read(page_of("Acme", stage="passed"))


def test_the_export_has_every_person_and_test_and_real_dates(world, settings):
    settings.TIME_ZONE = "Asia/Kolkata"
    free, paid, dropped = (
        world.offer("free", pass_mark=60),
        world.offer("paid", paid=True),
        world.offer("dropped"),
    )
    plan = Plan.objects.create(title="Plan", slug="plan")
    plan.offerings.set([free, paid, dropped])
    asha, admin = world.student(first_name="=1+1"), world.admin()
    end = datetime(2031, 1, 31, 12, 30, tzinfo=UTC)
    for person in (asha, "ben@example.org"):
        world.grant(person, plan, cohort="Acme", valid_until=end)
    plan.offerings.remove(dropped)
    for marks in (4, 9, 7):
        sat(asha.user, free, marks)
    sat(asha.user, paid, 10, entitlement=world.grant(asha, paid, cohort="Another"))

    rows = exported(admin, "Acme")
    sheet = openpyxl.load_workbook(io.BytesIO(admin.get(page_of("Acme", download="xlsx")).getvalue())).active

    columns = ["test", "stage", "attempts_sat", "attempt_that_counts", "marks", "passed"]
    assert [[row[name] for name in columns] for row in rows if row["email"] == asha.email] == [
        ["free", "passed", "3", "2", "9.00", "yes"],
        ["paid", "signed_up", "0", "", "", ""],
        ["dropped", "signed_up", "0", "", "", ""],
    ]
    assert [row["stage"] for row in rows if row["email"] == "ben@example.org"] == ["invited"] * 3
    cells = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert (cells["valid_until"].value, rows[0]["valid_until"]) == (
        datetime.fromisoformat("2031-01-31 18:00"),
        "2031-01-31T18:00:00+05:30",
    )
    assert cells["first_name"].data_type == "s"
    results = admin.post("/admin/attempts/attempt/export/", {"format": "xlsx"}).getvalue()
    assert openpyxl.load_workbook(io.BytesIO(results)).active["L2"].is_date


def test_the_api_and_the_export_of_results_give_a_cohort_what_its_page_does(world):
    free, admin = world.offer(), world.admin()
    plan = Plan.objects.create(title="Bundle", slug="bundle")
    plan.offerings.add(free)
    names = ["ended", "revoked", "ahead", "later", "both", "bundled"]
    ended, revoked, ahead, later, both, bundled = people = [world.student(f"{n}@example.org") for n in names]
    world.grant(ended, free, cohort="Acme", valid_until=timezone.now() + timedelta(hours=1))
    world.grant(ahead, free, cohort="Acme", valid_from=timezone.now() + timedelta(days=9))
    granting.revoke(world.grant(revoked, free, cohort="Acme"), "Left")
    world.grant(both, free, cohort="Earlier")
    world.grant(bundled, plan, cohort="Acme")
    plan.offerings.clear()
    world.later(days=1)
    for person in people:
        sat(person.user, free, 7, was_released=True)
    world.later(days=1)
    for person in (later, both):
        world.grant(person, free, cohort="Acme", reference="second")

    def results(*arguments):
        return list(csv.DictReader(io.StringIO(command("export_results", *arguments))))

    on_page = [row for row in exported(admin, "Acme") if row["marks"]]
    by_api = shop_with(token_of(admin)).get("/api/results?cohort=Acme").json()["items"]
    for rows in (on_page, by_api, results("--cohort", "Acme")):
        assert {row["email"] for row in rows} == {later.email, both.email, bundled.email}
    assert [row["cohort"] for row in results()] == ["", "", "", "Acme", "Earlier", "Acme"]


def test_exported_entitlements_are_a_roster_that_changes_nothing(world, tmp_path):
    test, admin = world.offer(paid=True), world.admin()
    end = datetime(2031, 1, 31, 23, 59, 59, 999_999, tzinfo=UTC)
    ours = world.grant("asha@example.org", test, cohort="Acme", valid_until=end, attempts=2, reference="7")
    world.grant("labs@example.org", test, cohort="Acme Labs")

    for format in ("csv", "xlsx"):
        asked = {"action": f"export_{format}", "_selected_action": ours.pk, "select_across": 1}
        file = admin.post("/admin/entitlements/entitlement/?cohort=Acme", asked).getvalue()
        (tmp_path / "roster").write_bytes(file)

        assert "0 new, 0 changed, 1 unchanged" in command("import_roster", tmp_path / "roster", "--dry-run")


@pytest.mark.slow
def test_the_database_judges_as_the_students_page_does(world):
    test, user = world.offer(pass_mark=60), world.student().user
    world.grant(user, test, cohort="Acme")
    cohort = Cohort.objects.named("Acme")
    marks = st.integers(-200, 3000).map(lambda hundredths: Decimal(hundredths) / 100)
    sittings = st.tuples(marks, st.sampled_from([0, 3, 20, 200, None]), st.booleans(), st.booleans())

    @settings(max_examples=12)
    @given(st.lists(sittings, min_size=1, max_size=3), st.sampled_from(["best", "latest"]))
    @example([(Decimal("119.99"), 200, True, False)], "best")  # 59.995% is shown as 60%.
    @example([(Decimal("119.98"), 200, True, False)], "best")
    def check(sittings, counting):
        user.attempts.all().delete()
        type(test).objects.update(counting=counting)
        for marks, out_of, released, returned in sittings:
            sat(
                user,
                test,
                marks,
                out_of=out_of,
                released=released,
                returned_at=timezone.now() if returned else None,
            )

        (line,) = Listing(CohortProgress(cohort)).lines()

        verdict = line.result and line.result.passed
        assert {"passed": True, "not_passed": False}.get(line.stage) == verdict

    check()


def test_a_long_cohort_is_paged_in_a_fixed_number_of_queries(world):
    test, admin = world.offer(paid=True), world.admin()
    sat(user := world.student().user, test, 7, entitlement=world.grant(user, test, cohort="Acme"))
    url = page_of("Acme")
    with CaptureQueriesContext(connection) as few:
        admin.get(url)
    Entitlement.objects.bulk_create(
        Entitlement(email=f"p{n:03}@example.org", offering=test, cohort="Acme") for n in range(150)
    )

    with CaptureQueriesContext(connection) as many:
        first = text_of(admin.get(url))

    second = admin.read(f"{url}page=2")
    assert len(many) <= len(few)
    assert (first.count("@example.org Valuation"), second.count("@example.org Valuation")) == (99, 51)


def test_a_large_cohorts_funnel_is_kept_for_a_moment_and_never_for_other_eyes(world, monkeypatch):
    monkeypatch.setattr(overview, "LARGE", 1)
    test, admin, manager = world.offer(pass_mark=50), world.admin(), world.staff("Entitlement managers")
    world.grant(asha := world.student(), test, cohort="Acme")
    world.grant("ben@example.org", test, cohort="Acme")
    sat(asha.user, test, 8)
    assert "Now: 1 invited 1 passed People" in admin.read(page_of("Acme"))
    world.grant("cara@example.org", test, cohort="Acme")

    assert "Now: 1 invited 1 passed Counted at 09:00" in (page := admin.read(page_of("Acme")))
    assert "cara@example.org" in page
    assert "Now: 2 invited 1 finished" in manager.read(page_of("Acme"))
    world.later(seconds=31)
    assert "Now: 2 invited 1 passed People" in admin.read(page_of("Acme"))
