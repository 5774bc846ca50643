"""Schedules and assessments that use more of Mettl than the portal's own forms set."""

import copy
from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.catalog.models import Offering
from assessments.entitlements.models import Plan
from assessments.proctoring.models import Exam
from tests.mettl_forms import as_shown, edit_url, errors_of
from tests.world import command, fresh, key_of, seat_of, text_of

TIMED = "Mettl gives no extra time"


def publish(world, *flags, **settings):
    key = world.mettl.add_schedule(world.mettl.add_assessment("Valuation"), **settings)
    output = command("publish_test", key, "--slug", "valuation", *flags)
    return Offering.objects.get(), output


def waiting_room(**changes):
    """Tomorrow. Students report from 09:30 UTC, and the test runs from 10:00 to 11:00."""
    room = {
        "testDate": f"{timezone.now() + timedelta(days=1):%a, %d %b %Y}",
        "timeZone": "UTC+05:30",
        "reportingStartTime": "15:00:00",
        "testStartTime": "15:30:00",
        "reportingFinishTime": "15:45:00",
        "testEndTime": "16:30:00",
    }
    return {"scheduleType": "Fixed", "testLinkType": "SCHEDULED", "testLinkSettings": room | changes}


def time_a_section(world, offering):
    world.mettl.assessments[offering.schedule.assessment_id].sections[0] |= {"isTimed": True, "duration": 10}
    command("sync_catalog")


def test_a_waiting_room_is_published_and_opens_when_students_may_report(world):
    offering, _ = publish(world, "--paid", **waiting_room())
    world.grant(asha := world.student(), offering)

    assert "Enter the waiting room in this period" in (page := asha.read(offering))
    assert "09:30–10:15" in page
    assert "09:30–11:00" in page
    assert world.start(asha, offering) is None
    world.clock.shift(offering.schedule.waiting_room.entry.opens - timezone.now())
    world.later(minutes=1)
    asha.force_login(asha.user)
    assert asha.launch(world.start(asha, offering)).startswith(world.sandbox.url)


def test_a_waiting_room_may_open_the_day_before_its_test(world):
    times = {"reportingStartTime": "23:45:00", "testStartTime": "00:00:00", "testEndTime": "01:00:00"}

    span = publish(world, **waiting_room(**times, reportingFinishTime="00:10:00"))[0].schedule.window.whole

    assert (span.closes - span.opens).total_seconds() == 75 * 60


def test_an_edit_keeps_the_waiting_room_and_the_other_fields_of_access(world, admin):
    room = waiting_room()
    key = world.mettl.add_schedule(world.mettl.add_assessment("Valuation"), **copy.deepcopy(room))
    at_mettl = world.mettl.schedules[key]
    at_mettl.access_options = {"isCandidateCrfPrefilled": True}
    command("publish_test", key, "--slug", "valuation", "--paid")
    form = as_shown(admin.get(edit_url(key)))

    admin.post(edit_url(key), form | {"name": "July", "invite": "ravi@example.org"})
    moved = admin.post(edit_url(key), form | {"last_day": "2031-04-05"})

    assert (at_mettl.name, list(at_mettl.invited)) == ("July", ["ravi@example.org"])
    assert at_mettl.access_options == {"isCandidateCrfPrefilled": True}
    assert {name: at_mettl.settings[name] for name in room} == room
    assert "Change its times at Mettl" in errors_of(moved)["timing"]


def test_extra_time_is_not_promised_once_sections_are_timed(world, admin):
    offering, asha = world.offer(paid=True, proctored=True), world.student()
    world.grant(asha, offering, extra_minutes=15)
    assert "Your extra time: 15 min" in asha.read(offering)
    assert TIMED not in admin.read("/admin/")

    time_a_section(world, offering)

    assert "15 min" not in (page := asha.read(offering))
    assert "Your extra time cannot be added" in page
    assert TIMED in admin.read("/admin/")
    attempt = world.begin(asha, fresh(offering))
    assert attempt.extra_minutes == attempt.session.exam.extra_minutes == 0
    assert world.mettl.candidate(*seat_of(attempt)).extra_minutes == 0


def test_exam_day_makes_no_longer_exam_for_timed_sections(world, admin):
    time_a_section(world, offering := world.offer(paid=True, proctored=True))
    world.grant(world.student(), offering, extra_minutes=15)

    admin.post(f"/admin/catalog/offering/{offering.pk}/exam-day/")
    world.work()

    assert [exam.extra_minutes for exam in Exam.objects.all()] == [0]


@pytest.mark.parametrize(("field", "minutes"), [("offering", 15), ("plan", 15), ("offering", 0)])
def test_whoever_grants_extra_time_in_timed_sections_is_warned(world, admin, field, minutes):
    time_a_section(world, offering := world.offer(paid=True))
    (plan := Plan.objects.create(slug="all", title="All")).offerings.add(offering)
    form = {"email": "a@example.org", field: {"offering": offering, "plan": plan}[field].pk}

    saved = admin.post("/admin/entitlements/entitlement/add/", form | {"extra_minutes": minutes}, follow=True)

    assert (f"{TIMED} in “Valuation”" in text_of(saved)) is bool(minutes)


@pytest.mark.parametrize(
    ("version", "setting", "need"),
    [
        ("v2", {"secureBrowser": {"enabled": True}}, "You need Mettl Secure Browser"),
        ("v2", {"visualProctoring": {"mode": "VIDEO"}}, "You need a webcam"),
        (
            "v2",
            {"visualProctoring": {"mode": "PHOTO", "options": {"candidateScreenCapture": True}}},
            "share your",
        ),
        ("v1", {"imageProctoring": True, "isCandidateAuthProctored": True}, "Have a photo ID ready"),
        ("v1", {"webProctoring": {"enabled": True, "count": 2}}, "Stay in the test's window"),
    ],
)
def test_a_student_reads_what_mettls_own_proctoring_needs(world, settings, version, setting, need):
    settings.METTL_API_URL = f"{world.sandbox.url}/mettl/{version}"

    offering, output = publish(world, **setting)

    assert need in world.student().read(offering)
    assert "Warning" not in output


def test_an_admin_is_warned_of_two_kinds_of_proctoring_at_once(world, admin):
    offering, output = publish(world, "--proctored", secureBrowser={"enabled": True})

    for text in (output, admin.read("/admin/"), admin.read("/admin/catalog/offering/")):
        assert "both ExamUnit and Mettl's own Secure Browser" in text
    world.mettl.schedules[key_of(offering)].settings["secureBrowser"] = {"enabled": False}
    command("sync_catalog")
    assert "both ExamUnit" not in admin.read("/admin/")
    assert "What the test provider requires" not in world.student().read(offering)
