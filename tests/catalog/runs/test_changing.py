from datetime import UTC, datetime

import pytest
from django.core import mail
from django.core.management import CommandError
from django.db import transaction
from django.forms import modelform_factory

from assessments.attempts.models import State
from assessments.backoffice.catalog.runs_admin import RunForm
from assessments.catalog.models import Run
from assessments.notices.dates import call_off
from tests.catalog.runs.steps import add_run, at_mettl, carried, hours
from tests.editing import exam_day
from tests.mettl_forms import as_shown, edit_url
from tests.world import command, fresh, key_of, mails, text_of

LATER = {"opens": "2030-06-20T11:00", "closes": "2030-06-20T14:00", "zone": "Europe/Berlin"}


@pytest.fixture
def run(world):
    """Asha and Ben are registered. Ben's access ends the day after."""
    offering = world.offer(paid=True, proctored=True, window=hours(15, 9, 12))
    world.grant(world.student(time_zone="Asia/Kolkata"), offering)
    world.grant(world.student("ben@example.org"), offering, valid_until=datetime(2030, 6, 16, tzinfo=UTC))
    exam_day(world, offering)
    mail.outbox.clear()
    return offering.first_run


def test_moving_a_date_shows_who_is_affected_and_then_mails_them(world, run):
    admin, url = world.admin(), f"/admin/catalog/run/{run.pk}/move/"
    Run.objects.update(release_at=datetime(2030, 6, 18, tzinfo=UTC))

    preview = admin.post(url, LATER)
    assert "Its results would be released before it ends" in text_of(preview)
    assert "count on this date: 2" in text_of(preview)
    assert "before the new date: 1 They cannot sit it" in text_of(preview)
    world.grant(world.student("cy@example.org"), run.offering)
    again = admin.post(url, LATER | carried(preview))
    assert "Nothing was done" in text_of(again)
    assert fresh(run).span == run.span

    admin.post(url, LATER | carried(again))
    world.work()
    command("sync_catalog")
    world.work()

    asha, ben, _ = sorted(mails(), key=lambda message: message.to)
    assert "Thu 20 Jun 2030, 14:30–17:30 IST" in asha.body
    assert "access ends" not in asha.body
    assert "Your access ends on Sun 16 Jun 2030" in ben.body
    assert run.exams.get().sent["firstStartTime"] == datetime(2030, 6, 20, 9, tzinfo=UTC).timestamp()


def test_a_move_in_mettls_dashboard_is_mailed_unless_the_times_are_the_same(world, run):
    for window, told in [(hours(15, 11, 14, "UTC+02:00"), 0), (hours(15, 13, 16), 2)]:
        at_mettl(world, run).settings["scheduleWindow"] = window
        command("sync_catalog")
        world.work()
        assert len(mails("New times")) == told


def test_the_schedules_own_form_asks_before_it_moves_a_date_past_someones_access(world, run):
    admin, url = world.admin(), edit_url(key_of(run.offering))

    asked = admin.post(url, as_shown(admin.get(url)) | {"first_day": "2030-06-20", "last_day": "2030-06-20"})
    assert "before the new date: 1" in text_of(asked)
    assert fresh(run).span == run.span

    admin.post(url, as_shown(asked))
    assert fresh(run).span.opens.day == 20


@pytest.mark.parametrize("where", ["here", "at Mettl"])
def test_cancelling_a_date_tells_its_people_and_takes_back_their_registrations(world, run, where):
    admin, url = world.admin(), f"/admin/catalog/run/{run.pk}/cancel/"

    if where == "here":
        admin.post(url, carried(admin.get(url)))
    else:
        at_mettl(world, run).deleted = True
        command("sync_catalog")
    world.work()

    assert [message.subject for message in mails()] == ["Your date is cancelled: Valuation"] * 2
    assert [a.state for a in run.offering.attempts.all()] == [State.CANCELLED] * 2
    assert where != "here" or not at_mettl(world, run).admits("asha@example.org")
    assert world.sandbox.count("delete_candidate") == 2
    assert "every date is cancelled" in admin.read("/admin/")


def test_a_cancelled_date_can_be_read_but_not_edited(world):
    run, admin = world.offer(window=hours(15, 9, 12)).first_run, world.admin()
    url = f"/admin/catalog/run/{run.pk}/"
    assert 'name="capacity"' in admin.get(f"{url}change/").text
    admin.post(f"{url}cancel/", carried(admin.get(f"{url}cancel/")))

    form = admin.get(f"{url}change/").text
    answer = admin.post(f"{url}change/", {"capacity": 7}, follow=True)

    assert ("(cancelled)" in form, 'name="capacity"' in form, 'name="_save"' in form) == (True, False, False)
    assert "This date was cancelled, so it cannot be changed" in text_of(answer)
    assert fresh(run).capacity is None
    assert admin.get(f"{url}history/").status_code == 200


def test_a_form_that_read_its_date_before_the_cancellation_does_not_undo_it(world):
    run = world.offer(window=hours(15, 9, 12)).first_run
    form = modelform_factory(Run, RunForm, ["capacity"])({"capacity": 7}, instance=run)

    call_off(run)

    with transaction.atomic():
        assert "was cancelled" in form.non_field_errors()[0]


@pytest.mark.parametrize(
    "change",
    [{"first_day": "2030-06-12", "last_day": "2030-06-12"}, {"closes_at": "10:00"}],
    ids=["today", "shorter"],
)
def test_those_who_were_reminded_hear_that_the_window_has_changed(world, change):
    offering, asha = world.offer(paid=True, window=hours(13, 8, 18)), world.student()
    world.grant(asha, offering)
    world.beat()
    assert "Thu 13 Jun 2030, 08:00–18:00" in mails("Reminder")[0].body
    mail.outbox.clear()
    admin, url = world.admin(), edit_url(key_of(offering))

    admin.post(url, as_shown(admin.get(url)) | change)
    world.later(minutes=30)

    assert [(m.to, m.subject) for m in mails()] == [([asha.email], "New times for Valuation")]


def test_a_capacity_below_the_places_taken_is_refused(world):
    offering = world.offer(window=hours(15, 9, 12))
    run = add_run(world, offering, hours(16, 9, 12), "--capacity", 3)
    for name in ("asha", "ben"):
        world.student(f"{name}@example.org").post("/tests/valuation/book/", {"run": run.pk})

    page = world.admin().post(f"/admin/catalog/run/{run.pk}/change/", {"capacity": 1})

    assert "2 places are taken, so the capacity cannot be 1" in text_of(page)
    with pytest.raises(CommandError, match="2 places are taken"):
        command("add_run", "valuation", run.schedule.access_key, "--capacity", 1)
    assert (fresh(run).capacity, run.bookings.expected().count()) == (3, 2)


def test_those_who_registered_before_there_was_booking_are_not_squeezed_out(world, run):
    page = world.admin().post(f"/admin/catalog/run/{run.pk}/change/", {"capacity": 1, "is_private": "on"})

    assert "2 places are taken" in text_of(page)
    assert "would lose their date: 2" in text_of(page)
