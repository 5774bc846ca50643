"""A test that Mettl's admin reopens has no marks until it is marked again."""

from datetime import timedelta

import pytest
from django.test import Client

from assessments.attempts.models import State
from tests.world import command, fresh, mails, seat_of, text_of

CERTIFIED = {"pass_mark": 60, "gives_certificate": True}
OLD = "7.25"


@pytest.fixture
def asha(world):
    return world.student()


@pytest.fixture(params=["seen", "unseen"])
def reopened(request, world, asha):
    """Sat again, and waiting for a marker. Unseen, it all happened while Mettl's API was down."""
    attempt = world.sit(asha, world.offer(attempts_allowed=2, **CERTIFIED), float(OLD), mode="Expired")
    if request.param == "unseen":
        world.faults.fail("mettl", "E503", times=None)
    world.mettl.reopen(*seat_of(attempt))
    world.later(minutes=10)
    world.finish(attempt, None)
    world.faults.clear()
    world.later(minutes=1)
    return fresh(attempt)


def test_the_student_is_shown_no_old_marks(asha, reopened):
    assert "Awaiting marks" in asha.read(reopened)
    for page in ("/", "/attempts/", "/certificates/", reopened, reopened.offering):
        assert "72.5" not in (text := asha.read(page))
        assert OLD not in text
    for name in ("report.pdf", "certificate.pdf"):
        assert asha.get(f"{reopened.get_absolute_url()}{name}").status_code == 404
    assert "72.5" not in text_of(Client().get(f"/certificates/{reopened.certificate_code}/"))


def test_staff_are_shown_no_old_marks_but_in_the_timeline(world, reopened):
    admin, attempts = world.admin(), "/admin/attempts/attempt/"

    page, timeline = admin.read(f"{attempts}{reopened.pk}/change/").split("Timeline")

    assert OLD in timeline
    assert OLD not in page + admin.read(attempts) + command("export_results", "--include-held")
    assert admin.get(f"{attempts}{reopened.pk}/report.pdf").status_code == 404


def test_neither_a_retake_nor_an_admin_deletes_it(world, asha, reopened):
    world.start(asha, reopened.offering)
    schedule = reopened.seat.schedule_id
    page = world.admin().post(
        f"/admin/catalog/schedule/{schedule}/delete-report/", {"email": asha.email, "sure": "on"}, follow=True
    )

    assert "not stored yet" in text_of(page)
    assert world.mettl.deleted_reports == []


@pytest.mark.slow
@pytest.mark.parametrize("marks", [9, float(OLD)])
def test_its_new_marks_are_shown_and_mailed_as_the_page_promised(world, asha, reopened, marks):
    before = len(mails())

    world.mettl.grade(*seat_of(reopened), marks)
    world.work()

    assert f"{marks} / 10" in asha.read(reopened)
    assert len(mails("result")) == 2
    assert len(mails()) > before
    assert asha.get(f"{reopened.get_absolute_url()}certificate.pdf").status_code == 200


def test_a_retake_that_could_not_delete_the_report_spares_it_once_it_is_sat_again(world, asha):
    test = world.offer(attempts_allowed=2)
    first = world.sit(asha, test, 2)
    world.faults.fail("6.4", "E503", times=None)
    world.start(asha, test)
    assert fresh(first).sealed_at

    world.mettl.reopen(*seat_of(first))
    world.clock.shift(timedelta(minutes=10))
    world.mettl.finish(*seat_of(first), None)
    world.faults.clear()
    world.later(minutes=1)

    assert world.mettl.deleted_reports == []
    assert (fresh(first).state, fresh(first).sealed_at) == (State.FINISHED, None)
