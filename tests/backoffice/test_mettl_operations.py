"""Each of Mettl's operations, from its page in the admin."""

import pytest

from assessments.attempts.models import Attempt
from assessments.catalog.models import Assessment, Schedule
from tests.mettl_forms import (
    ASSESSMENTS,
    SCHEDULE,
    SCHEDULES,
    WINDOW,
    as_shown,
    errors_of,
    new_assessment,
    png,
)
from tests.world import fresh, key_of, text_of


def test_the_account_is_shown_and_branded(world, admin):
    admin.post(f"{ASSESSMENTS}account/logo/", {"logo": png(name="ours.png")})
    look = {"buttonColor": "#0f5e6b", "favicon": png(), "cover": png(), "first_number": "+1-202-555-0111"}
    admin.post(f"{ASSESSMENTS}account/white-label/", look)

    page = admin.read(f"{ASSESSMENTS}account/")

    assert all(fact in page for fact in ("owner@sandbox.example", "ours.png", "0f5e6b", "+1-202-555-0111"))
    assert {"faviconPath", "backgroundImagePath"} <= world.mettl.account["white_label"].keys()


@pytest.mark.parametrize(
    ("page", "field", "value", "cause"),
    [
        ("logo", "logo", lambda: png(100 * 1024 + 1), "limit of 100"),
        ("logo", "logo", lambda: png(name="logo.svg"), "only these kinds"),
        ("white-label", "favicon", lambda: png(10 * 1024 + 1), "limit of 10"),
        ("white-label", "cover", lambda: png(2 * 2**20 + 1), "limit of 2"),
        ("white-label", "buttonColor", lambda: "red", "hexadecimal"),
        ("white-label", "first_number", lambda: "call us", "Write it like"),
    ],
)
def test_the_documents_limits_are_checked_before_sending(world, admin, page, field, value, cause):
    assert cause in errors_of(admin.post(f"{ASSESSMENTS}account/{page}/", {field: value()}))[field]
    assert world.sandbox.count("2.2") == world.sandbox.count("2.3") == 0


def test_prebuilt_tests_are_added_with_each_ones_outcome(world, admin):
    assert "Numerical Reasoning" in admin.read(f"{ASSESSMENTS}prebuilt/")
    admin.post(f"{ASSESSMENTS}prebuilt/", {"test": [301]}, follow=True)

    page = text_of(admin.post(f"{ASSESSMENTS}prebuilt/", {"test": [301, 303]}, follow=True))
    world.work()

    assert "“Numerical Reasoning” was not added: The account already has this test" in page
    assert "“Spreadsheet Modelling” was added" in page
    assert Assessment.objects.count() == 2


def test_an_assessment_is_created_with_sections_and_skills(world, admin):
    skills = [
        {"minutes": 5},
        {"skill": "Accounting"},
        {"section": "Two", "skill": "Statistics", "minutes": 15},
    ]

    admin.post(f"{ASSESSMENTS}create/", new_assessment(*skills, duration=""))

    created = Assessment.objects.get()
    assert created.duration == 20
    assert [(s["name"], s["minutes"], s["questions"]) for s in created.sections] == [
        ("One", 5, 2),
        ("Two", 15, 1),
    ]


def test_more_rows_keep_what_was_typed_and_send_nothing(world, admin):
    response = admin.post(f"{ASSESSMENTS}create/", new_assessment({}, {"skill": "Accounting"}, more=""))

    assert len(response.context["form"].skills.forms) > 4
    assert all(f'value="{typed}"'.encode() in response.content for typed in ("New", "Accounting"))
    assert not world.sandbox.calls


@pytest.mark.parametrize(
    ("form", "field", "cause"),
    [
        (new_assessment({}, name="Valuation"), "name", "has this name"),
        (new_assessment({}, name="What?"), "name", "forbids"),
        (new_assessment({}, duration=""), "duration", "Give a duration"),
        (new_assessment({"minutes": 5}), "duration", "sum of the sections"),
        (new_assessment({"minutes": 5}, {"section": "Two"}), "duration", "all the sections"),
        (new_assessment({"skill": "Juggling"}), "__all__", "Juggling"),
        (new_assessment({"skill": "Accounting", "type": "SQL"}), "__all__", "Accounting"),
        (new_assessment({}, duration=2**31), "duration", "10080"),
        (new_assessment({"right": 10**9}), "__all__", "Mend the sections"),
        (new_assessment({}, exitRedirectionURL="ftp://example.org/"), "exitRedirectionURL", "https://"),
    ],
)
def test_a_wrong_assessment_is_explained_by_its_field(admin, assessment, form, field, cause):
    assert cause in errors_of(admin.post(f"{ASSESSMENTS}create/", form))[field]


def test_an_assessments_settings_are_edited(world, admin, assessment):
    url = f"{ASSESSMENTS}{assessment.pk}/settings/"

    admin.post(url, as_shown(admin.get(url)) | {"onScreenCalculator": "on"})

    settings = world.mettl.assessments[assessment.pk].settings
    assert (settings["onScreenCalculator"], settings["instructions"]) == (True, "Be calm.")


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_schedule_is_created_and_edited_without_losing_a_setting(
    world, admin, assessment, settings, version
):
    settings.METTL_API_URL = f"{world.sandbox.url}/mettl/{version}"
    form = (
        SCHEDULE
        | WINDOW
        | {"timing": "daily", "zone": "UTC+05:30", "access": "ByInvitation", "camera": "PHOTO"}
    )
    form |= {"invite": "Ben <ben@example.org>\ncy@example.org", "authorise": "on", "browser_limit": 3}
    form |= {"addresses": "192.0.2.1-192.0.2.99", "recipients": "office@example.org"}
    admin.post(f"{ASSESSMENTS}{assessment.pk}/schedule/", form)
    schedule = Schedule.objects.get()
    at_mettl, url = world.mettl.schedules[schedule.access_key], f"{SCHEDULES}{schedule.pk}/edit/"
    before, shown = dict(at_mettl.settings), as_shown(admin.get(url))
    assert f"{schedule.window.whole.opens:%d %H:%M}" == "03 02:30"
    assert (shown["camera"], shown["browser_limit"], shown["addresses"]) == (
        "PHOTO",
        3,
        "192.0.2.1-192.0.2.99",
    )

    admin.post(url, shown | {"name": "July", "invite": "di@example.org", "withdraw": "BEN@example.org"})

    assert (at_mettl.name, sorted(at_mettl.invited)) == ("July", ["cy@example.org", "di@example.org"])
    assert {name: at_mettl.settings[name] for name in before} == before
    added = {name: value for name, value in at_mettl.settings.items() if name not in before}
    assert (
        added.items() <= {"allowCopyPaste": False, "secureBrowser": {"enabled": False}}.items()
    )  # Defaults.
    assert at_mettl.settings["testGradeNotification"]["recipients"] == ["office@example.org"]
    assert not at_mettl.mailed


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"name": "Taken"}, "name", "Another schedule"),
        ({"timing": "span"}, "first_day", "needs this"),
        ({"timing": "span", **WINDOW, "last_day": "2031-04-01"}, "last_day", "after it opens"),
        ({"timing": "span", **WINDOW, "last_day": "9999-12-31"}, "last_day", "8999-12-31"),
        (WINDOW, "timing", "Choose a window"),
        ({"zone": "India"}, "zone", "offset"),
        ({"zone": "UTC+05:75"}, "zone", "offset"),
        ({"invite": "Ann <ann@example.org> Bob <bob@example.org>"}, "invite", "not an email"),
        ({"addresses": "everywhere"}, "addresses", "IPv4"),
        ({"recipients": "the office"}, "recipients", "not an email"),
    ],
)
def test_a_wrong_schedule_is_explained_by_its_field(world, admin, assessment, changes, field, cause):
    world.mettl.add_schedule(assessment.pk, "Taken")

    assert (
        cause in errors_of(admin.post(f"{ASSESSMENTS}{assessment.pk}/schedule/", SCHEDULE | changes))[field]
    )
    assert len(world.mettl.schedules) == 1


def test_mettls_own_refusal_is_put_in_plain_words_by_the_field(world, admin, assessment):
    world.faults.fail("5.1", "E020")

    errors = errors_of(admin.post(f"{ASSESSMENTS}{assessment.pk}/schedule/", SCHEDULE))

    assert errors == {"timing": "Mettl does not accept this window."}


def test_an_outage_is_a_message_and_no_crash(world, admin):
    world.faults.fail("mettl", "E503", times=None)

    assert "Mettl is not available just now" in admin.read(f"{ASSESSMENTS}account/")


def test_a_paid_tests_schedule_cannot_be_opened(world, admin):
    offering = world.offer(paid=True)

    response = admin.post(f"{SCHEDULES}{offering.schedule_id}/edit/", SCHEDULE)

    assert "must stay by invitation" in text_of(response)
    assert world.mettl.schedules[key_of(offering)].by_invitation


def test_schedules_are_filtered_at_mettl(world, admin):
    closed = world.offer("closed", paid=True)
    world.offer("public")
    world.sandbox.calls.clear()

    for scope in ("", closed.schedule.assessment_id):
        page = admin.get(f"{SCHEDULES}search/", {"type": "ByInvitation", "assessment": scope})
        assert [known for _, known in page.context["found"]] == [closed.schedule]
    assert world.sandbox.count("4.5") == 1


def test_results_are_pulled_and_a_person_is_looked_up(world, admin):
    offering, asha = world.offer(), world.student()
    world.work()
    world.mettl.walk_in(key_of(offering), asha.email)
    world.mettl.sit(key_of(offering), asha.email, 6)
    world.lose_events()

    admin.post(f"{SCHEDULES}{offering.schedule_id}/pull/")
    world.work()

    assert Attempt.objects.get().result.marks == 6
    assert "6 / 10" in admin.read(f"{SCHEDULES}{offering.schedule_id}/candidates/")
    assert "6 / 10" in text_of(admin.post(f"{SCHEDULES}person/", {"email": asha.email}))


def test_a_report_is_deleted_after_a_confirmation_and_our_copy_stays(world, admin):
    offering, asha = world.offer(), world.student()
    attempt, url = world.begin(asha, offering), f"{SCHEDULES}{offering.schedule_id}/delete-report/"
    assert "in progress" in text_of(admin.post(url, {"email": asha.email, "sure": "on"}))
    assert "email" in errors_of(admin.post(url, {"email": "nobody@example.org", "sure": "on"}))
    world.mettl.walk_in(key_of(offering), "unsat@example.org")
    assert "has no report" in text_of(admin.post(url, {"email": "unsat@example.org", "sure": "on"}))
    world.finish(attempt)
    assert "sure" in errors_of(admin.post(url, {"email": asha.email}))
    assert not world.mettl.deleted_reports

    admin.post(url, {"email": asha.email, "sure": "on"})

    assert len(world.mettl.deleted_reports) == 1
    assert fresh(attempt).result.has_pdf
    assert "7.50 / 10" in asha.read(attempt)
