"""The portal, when each thing that the vendors' documents leave open turns out for the worse."""

import io

import pypdf
import pytest

from assessments.attempts.models import Result
from integrations.outbox.models import Job
from tests.mettl_forms import ASSESSMENTS, SCHEDULE, SCHEDULES, as_shown, edit_url
from tests.world import PASSWORD, command, key_of, seat_of


@pytest.fixture(autouse=True)
def harsh(world):
    world.faults.harsh = True


@pytest.mark.parametrize("kind", [{}, {"paid": True}, {"paid": True, "proctored": True}], ids=str)
def test_a_student_goes_from_sign_in_to_pdf(world, kind):
    offering, jose = world.offer(**kind), world.student("jose@example.org", "José", "王")
    if offering.is_paid:
        world.grant(jose, offering)
    jose.logout()

    jose.post("/accounts/login/", {"login": jose.email, "password": PASSWORD})
    attempt = world.sit(jose, offering)
    if offering.proctoring:
        world.examunit.finish(attempt.session.candidate_id)
        world.later(hours=1)

    assert "José" in world.mettl.candidate(*seat_of(attempt)).name
    assert "7.50 / 10" in jose.read(attempt)
    report = jose.get(f"/attempts/{attempt.uuid}/report.pdf").getvalue()
    assert jose.email in pypdf.PdfReader(io.BytesIO(report)).pages[0].extract_text()


def test_a_schedule_that_invites_nobody_is_created_edited_and_emptied(world):
    admin, assessment_id = world.admin(), world.mettl.add_assessment("Valuation")
    command("sync_catalog")

    admin.post(f"{ASSESSMENTS}{assessment_id}/schedule/", SCHEDULE | {"access": "ByInvitation"})
    (key, at_mettl), seen = *world.mettl.schedules.items(), set()
    for change in ({"invite": "ravi@example.org"}, {"name": "July"}, {"withdraw": "ravi@example.org"}):
        seen |= at_mettl.invited.keys()
        assert admin.post(edit_url(key), as_shown(admin.get(edit_url(key))) | change).status_code == 302

    [placeholder] = at_mettl.invited
    assert placeholder.endswith(".invalid")
    assert placeholder not in seen
    assert placeholder not in admin.read(edit_url(key))
    assert (at_mettl.name, at_mettl.by_invitation, at_mettl.mailed) == ("July", True, [])


@pytest.mark.parametrize(("insists", "invited"), [(True, 1), (False, 0)])
def test_closing_a_schedule_adds_a_placeholder_only_if_mettl_insists(world, insists, invited):
    world.faults.harsh = insists

    at_mettl = world.mettl.schedules[key_of(world.offer(paid=True))]

    assert (at_mettl.by_invitation, len(at_mettl.invited)) == (True, invited)


def test_exactly_100_candidates_are_swept_and_listed(world):
    offering, asha, admin = world.offer(), world.student("zoe@example.org"), world.admin()
    for email in [*(f"{number}@example.org" for number in range(99)), asha.email]:
        world.mettl.walk_in(key_of(offering), email)
    world.mettl.finish(key_of(offering), asha.email, 7.5)
    world.lose_events()

    admin.post(f"{SCHEDULES}{offering.schedule_id}/pull/")
    world.work()

    assert Result.objects.get().attempt.user == asha.user
    assert not Job.objects.exclude(last_error="").exists()
    pages = [admin.read(f"{SCHEDULES}{offering.schedule_id}/candidates/?page={n}") for n in (1, 2)]
    assert [asha.email in page for page in pages] == [True, False]
    assert "E400" not in pages[1]


def test_exactly_100_assessments_are_synced_and_listed(world):
    for number in range(100):
        world.mettl.add_schedule(world.mettl.add_assessment(f"Test {number}"), f"Date {number}")

    assert command("sync_catalog") == "Synced 100 assessments and 100 schedules.\n"
    assert "Date 99" in world.admin().read(f"{SCHEDULES}search/?scheduleType=AlwaysOn")
