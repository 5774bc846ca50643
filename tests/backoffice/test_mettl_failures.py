"""When Mettl fails under an admin's hands, the page tells the truth and nothing is lost."""

import pytest

from assessments.catalog.models import Assessment, Schedule
from tests.mettl_forms import ASSESSMENTS, SCHEDULE, SCHEDULES, as_shown, errors_of, new_assessment, png
from tests.world import command, fresh, seat_of, text_of


@pytest.mark.parametrize("code", ["E503", "E403"])
def test_a_deletion_that_mettl_refused_leaves_the_attempt_followed(world, admin, code):
    offering, asha = world.offer(), world.student()
    attempt = world.sit(asha, offering, 4)
    world.faults.fail("6.4", code)
    admin.post(f"{SCHEDULES}{offering.schedule_id}/delete-report/", {"email": asha.email, "sure": "on"})
    world.later(hours=1)
    assert not world.mettl.deleted_reports

    world.mettl.grade(*seat_of(attempt), 9)
    admin.post(f"{SCHEDULES}{offering.schedule_id}/pull/")
    world.work()

    assert (fresh(attempt).result.marks, fresh(attempt).sealed_at) == (9, None)


@pytest.mark.parametrize(
    ("page", "typed"),
    [
        ("{pk}/settings/", {"instructions": "A page of new text"}),
        ("account/white-label/", {"buttonColor": "0f5e6b"}),
    ],
    ids=["settings", "white-label"],
)
def test_an_outage_on_saving_keeps_what_was_typed(world, admin, assessment, page, typed):
    url = ASSESSMENTS + page.format(pk=assessment.pk)
    form = as_shown(admin.get(url)) | typed
    world.faults.fail("mettl", "E503", times=None)

    response = admin.post(url, form, follow=True)

    assert all(value in response.content.decode() for value in typed.values())


def test_sending_twice_creates_once(world, admin, assessment):
    world.faults.fail("5.1", "silence")
    world.faults.fail("4.1", "silence")

    for _ in range(2):
        admin.post(f"{ASSESSMENTS}{assessment.pk}/schedule/", SCHEDULE)
        admin.post(f"{ASSESSMENTS}create/", new_assessment({}))

    assert (len(world.mettl.schedules), len(world.mettl.assessments)) == (1, 2)
    assert (Schedule.objects.count(), Assessment.objects.count()) == (1, 2)


def test_a_schedule_that_cannot_be_read_back_is_created_and_keeps_its_recipients(world, admin, assessment):
    world.faults.fail("4.6", "E503")
    form = SCHEDULE | {"recipients": "office@example.org"}

    assert "was created" in text_of(admin.post(f"{ASSESSMENTS}{assessment.pk}/schedule/", form, follow=True))

    [at_mettl] = world.mettl.schedules.values()
    command("publish_test", at_mettl.access_key, "--slug", "valuation")
    assert at_mettl.settings["testGradeNotification"]["recipients"] == ["office@example.org"]


def test_an_assessment_that_cannot_be_read_back_is_created(world, admin):
    world.faults.fail("4.3", "E503")

    assert "was created" in text_of(admin.post(f"{ASSESSMENTS}create/", new_assessment({}), follow=True))

    world.work()
    assert Assessment.objects.get().registration_fields


@pytest.mark.parametrize(
    ("code", "field", "value"),
    [
        ("E014", "favicon", png),
        ("E015", "buttonColor", lambda: "0f5e6b"),
        ("E016", "second_number", lambda: "123456"),
    ],
)
def test_a_refusal_of_the_look_lands_by_what_was_changed(world, admin, code, field, value):
    url = f"{ASSESSMENTS}account/white-label/"
    world.faults.fail("2.3", code)

    assert errors_of(admin.post(url, as_shown(admin.get(url)) | {field: value()})).keys() == {field}
