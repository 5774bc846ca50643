"""An attempt that has not begun follows the student, their access, the test and Mettl's own record."""

from datetime import timedelta

import pytest
import requests
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from assessments.attempts.acts import renewing
from assessments.attempts.models import Attempt, State
from assessments.attempts.sync import registration
from assessments.catalog import work as catalog_work
from assessments.catalog.models import Offering
from assessments.proctoring.rules import Rules
from assessments.students.forms import DetailsForm
from portal.accounts.models import User
from tests.editing import edit, exam_day
from tests.world import command, fresh, key_of, mails, seat_of, story, text_of, window

LIVE = "LIVE_PROCTORING"


def prepared(world, student, **fields):
    test = world.offer(paid=True, **fields)
    world.grant(student, test)
    assert "1 of 1 are ready" in exam_day(world, test)
    return test


def live(student):
    return student.user.attempts.exclude(state=State.CANCELLED).get()


def at_mettl(world, student):
    return world.mettl.candidate(*seat_of(live(student)))


def rename(student, first_name, last_name="Rao"):
    student.post("/accounts/profile/", {"first_name": first_name, "last_name": last_name})


def require_roll_number(world, test):
    field = {"name": "Roll number", "type": "TextBox", "required": True, "validate": False}
    world.mettl.assessments[test.schedule.assessment_id].fields.append(field)
    command("sync_catalog")
    world.work()


def give_roll_number(world, student, test):
    name = DetailsForm.key_of("Roll number")
    assert f'name="{name}"' in student.get(test.get_absolute_url()).content.decode()
    student.press_start(test, **{name: "17"})
    world.work()


def entitle(world, test, numbers):
    for number in numbers:
        world.grant(User.objects.create_user(f"s{number}@example.org", verified=True, first_name="S"), test)


@pytest.mark.slow
def test_proctoring_that_is_turned_on_covers_those_who_are_registered(world):
    asha = world.student()
    test = prepared(world, asha, window=window(3, 4))
    old = live(asha)

    edit(world, test, proctoring=LIVE)

    assert live(asha).session.candidate_id
    assert live(asha).is_prepared
    assert "1 of 1 are ready" in exam_day(world, test)
    assert "new proctoring rules" in mails("registration has changed")[0].body
    assert asha.get(old.get_absolute_url())["Location"] == live(asha).get_absolute_url()
    world.later(days=3)
    assert "Read the rules" in asha.read(live(asha))
    assert asha.launch(world.start(asha, test)) == live(asha).session.url


@pytest.mark.parametrize("began", [True, False])
def test_proctoring_reaches_someone_who_has_opened_the_test_unless_they_began(world, began):
    asha = world.student()
    test = prepared(world, asha)
    asha.launch(first := live(asha))
    if began:
        world.mettl.begin(*seat_of(first))
        world.lose_events()

    edit(world, test, proctoring=LIVE)

    assert (live(asha) == first, live(asha).session is None, live(asha).hold) == (began, began, "")


def test_an_old_link_earns_no_result_once_the_test_is_proctored(world):
    asha = world.student()
    test = prepared(world, asha)
    asha.launch(live(asha))
    edit(world, test, proctoring=LIVE)

    world.mettl.sit(key_of(test), asha.email, 9)
    for _ in range(4):
        world.later(hours=1)

    assert (live(asha).released_at, live(asha).needs_review) == (None, True)


def test_proctoring_that_is_turned_off_takes_the_session_back(world):
    asha = world.student()
    test = prepared(world, asha, proctored=True)

    edit(world, test, proctoring="")

    assert not world.examunit.candidates
    assert "no longer proctored" in mails("registration has changed")[0].body
    assert asha.launch(live(asha)) == at_mettl(world, asha).link


@pytest.mark.parametrize(("rule", "is_theirs"), [("second_camera", True), ("always_review", False)])
def test_a_student_reads_the_rules_again_only_if_theirs_changed(world, rule, is_theirs):
    test, asha = world.offer(proctored=True), world.student()
    world.start(asha, test)

    edit(world, test, **{rule: "on"})

    assert getattr(live(asha).session.exam.rules, rule)
    assert ("Read the rules" in asha.read(live(asha))) == bool(mails("has changed")) == is_theirs


def test_a_change_that_nothing_announced_is_met_at_the_door(world):
    asha = world.student()
    prepared(world, asha)
    Offering.objects.update(proctoring=LIVE)

    assert asha.launch(live(asha)) == live(asha).get_absolute_url()
    assert live(asha).session


@pytest.mark.slow
def test_a_name_that_is_mended_reaches_both_vendors_and_the_certificate(world):
    asha = world.student(first_name="Ahsa")
    test = prepared(world, asha, proctored=True, pass_mark=60, gives_certificate=True)

    rename(asha, "Asha")
    world.work()

    [candidate] = world.examunit.candidates.values()
    assert at_mettl(world, asha).name.startswith("Asha")
    assert "Ahsa" not in str(vars(candidate))
    attempt = world.sit(asha, test, 9)
    world.later(minutes=1)
    assert "Asha Rao" in text_of(Client().get(f"/certificates/{attempt.certificate_code}/"))


def test_a_new_name_wipes_no_flag(world):
    test, asha = world.offer(proctored=True), world.student()
    attempt = world.start(asha, test)
    world.examunit.report(attempt.session.candidate_id, "MANUAL", "Somebody else's passport")
    world.work()

    rename(asha, "Ben")
    world.later(hours=2)

    assert live(asha) == attempt


def test_a_new_address_takes_the_place_of_the_old_one(world):
    asha = world.student("desk@example.org")
    test = prepared(world, asha)

    asha.change_address(world, "asha@example.org")
    world.work()

    schedule = world.mettl.schedules[key_of(test)]
    assert (schedule.admits("desk@example.org"), schedule.admits("asha@example.org")) == (False, True)
    assert world.sit(asha, test).released_at


@pytest.mark.parametrize(("before", "after"), [(0, 15), (30, 15), (15, 0)])
def test_the_extra_time_on_the_page_is_what_mettl_gives(world, before, after):
    test, asha = world.offer(paid=True), world.student()
    entitlement = world.grant(asha, test, extra_minutes=before)
    asha.launch(world.start(asha, test))
    world.later(minutes=5)

    edit(world, entitlement, extra_minutes=after)

    assert at_mettl(world, asha).extra_minutes == after
    assert (f"Your extra time: {after} min" in asha.read(test)) == bool(after)
    assert len(mails("registration has changed")) == 1


def test_someone_on_their_way_through_proctoring_is_told_that_extra_time_has_to_wait(world):
    test, asha = world.offer(proctored=True), world.student()
    asha.launch(first := world.start(asha, test))

    world.grant(asha, test, extra_minutes=15)
    world.later(minutes=5)

    assert "15 min" not in (page := asha.read(test))
    assert "does not have the change yet" in page
    assert "Registered before the extra time changed" in exam_day(world, test)
    assert story(first).count("Not registered anew") == 1
    world.later(minutes=56)
    assert "Your extra time: 15 min" in asha.read(test)
    assert at_mettl(world, asha).extra_minutes == 15


@pytest.mark.parametrize("proctored", [True, False])
@pytest.mark.parametrize("lost", ["invited", "candidates"])
def test_a_registration_that_mettl_no_longer_honours_is_made_again(world, lost, proctored):
    asha = world.student()
    test = prepared(world, asha, proctored=proctored)
    world.later(days=20)

    del getattr(world.mettl.schedules[key_of(test)], lost)[asha.email]  # In Mettl's dashboard.
    world.later(hours=13)

    assert live(asha).link == at_mettl(world, asha).link
    assert requests.get(live(asha).link, timeout=5).status_code == 200
    assert world.sit(asha, test).state == State.GRADED


def test_a_registration_that_mettl_keeps_losing_is_not_made_for_ever(world, monkeypatch):
    monkeypatch.setattr(renewing, "RENEWALS_A_DAY", 2)
    asha = world.student()
    test = prepared(world, asha)

    for _ in range(5):
        world.mettl.schedules[key_of(test)].candidates.clear()
        world.later(minutes=2)

    assert Attempt.objects.count() == 3
    assert "Registered before Mettl lost the registration" in exam_day(world, test)


def test_everyone_registered_is_invited_when_their_schedule_is_closed(world, monkeypatch):
    monkeypatch.setattr(registration, "ROUND", 2)
    test = world.offer(window=window(1, 2))
    entitle(world, test, range(7))
    assert "7 of 7 are ready" in exam_day(world, test)

    edit(world, test, is_paid="on", may_close="on")

    schedule = world.mettl.schedules[key_of(test)]
    assert schedule.by_invitation
    assert [schedule.admits(email) for email in schedule.candidates] == [True] * 7


@pytest.mark.slow
def test_a_registration_that_must_and_cannot_be_renewed_is_cancelled_and_everyone_hears_why(world):
    asha = world.student()
    test = prepared(world, asha)
    require_roll_number(world, test)
    assert "1 of 1 are ready" in exam_day(world, test)  # Mettl honours what it has.

    edit(world, test, proctoring=LIVE)

    assert "could not renew it" in asha.read(Attempt.objects.get())
    assert len(mails("register again")) == 1
    assert "Has yet to give: Roll number" in exam_day(world, test)
    give_roll_number(world, asha, test)
    assert asha.launch(live(asha)) == live(asha).session.url


def test_a_closed_session_that_cannot_be_replaced_says_why(world):
    test, asha = world.offer(proctored=True), world.student()
    attempt = world.start(asha, test)
    world.examunit.join(attempt.session.candidate_id)
    world.examunit.report(attempt.session.candidate_id, "SESSION_CLOSED_AUTOMATICALLY")
    require_roll_number(world, test)

    assert "These details are missing: Roll number" in asha.read(attempt)

    give_roll_number(world, asha, test)
    asha.launch(attempt)
    world.work()
    assert asha.launch(live(asha)) == live(asha).session.url


@pytest.mark.slow
def test_checking_those_who_have_not_drifted_costs_the_same_however_many_they_are(world):
    test, costs = world.offer(paid=True, proctored=True, window=window(1, 2)), []
    for numbers in (range(2), range(2, 8)):
        entitle(world, test, numbers)
        exam_day(world, test)
        world.sandbox.calls.clear()
        catalog_work.RECHECK.owe(test.schedule_id)
        with CaptureQueriesContext(connection) as queries:
            world.work()
        costs.append(len(queries))
        assert not world.sandbox.calls
        assert not catalog_work.RECHECK.jobs().exists()

    assert costs[0] == costs[1]


def test_someone_whose_access_ends_before_the_day_is_not_ready(world):
    asha = world.student()
    test = prepared(world, asha, window=window(3, 4))

    world.grant(asha, test, valid_until=timezone.now() + timedelta(days=1))

    assert "0 of 1 are ready" in (page := exam_day(world, test))
    assert "On the day they would read: “Your access ended" in page


def test_someone_whose_access_begins_by_the_day_is_registered_with_its_extra_time(world):
    test, asha = world.offer(paid=True, window=window(3, 4)), world.student()
    world.grant(asha, test, valid_from=timezone.now() + timedelta(days=2), extra_minutes=20)

    assert "1 of 1 are ready" in exam_day(world, test)

    assert at_mettl(world, asha).extra_minutes == 20
    assert "Your access begins" in asha.read(attempt := live(asha))
    world.later(days=3)
    assert world.sit(asha, test) == attempt
    assert fresh(attempt).released_at


def test_the_page_has_todays_terms_once_a_session_has_closed_unused(world):
    asha, offering = world.student(), world.offer(proctored=True)
    attempt = world.start(asha, offering)
    world.examunit.report(attempt.session.candidate_id, "SESSION_CLOSED_AUTOMATICALLY")
    world.later(minutes=1)

    edit(world, offering, allow_calculator=True)
    world.grant(asha, offering, extra_minutes=15)

    page = asha.read(offering)
    assert "Your extra time: 15 min" in page
    assert "No aids are permitted" not in page
    asha.launch(attempt)
    renewed = world.start(asha, offering)
    assert (renewed.extra_minutes, renewed.session.exam.rules) == (15, Rules.of(fresh(offering)))
