from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.attempts.models import Attempt, State
from assessments.students.forms import DetailsForm
from integrations.outbox.models import Job
from tests.world import Person, at_once, fresh, key_of, seat_of, text_of, window

FIELDS = [
    {"name": "Country", "required": True, "values": ["India", "Spain"]},
    {"name": "Age's", "required": False},
]
COUNTRY, AGE = (DetailsForm.key_of(field["name"]) for field in FIELDS)


def test_start_waits_for_no_vendor_and_the_link_stays_on_the_server(world):
    test, asha = world.offer(), world.student()
    calls = len(world.sandbox.calls)

    assert "Getting your test ready" in text_of(asha.press_start(test))
    assert len(world.sandbox.calls) == calls

    attempt = world.settled(Attempt.objects.get())
    link = world.mettl.candidate(*seat_of(attempt)).link
    pages = "".join(
        asha.get(url).content.decode() for url in ["/", "/tests/valuation/", attempt.get_absolute_url()]
    )
    assert "Open the test" in pages
    assert link not in pages
    assert key_of(test) not in pages
    assert asha.launch(attempt) == link


def test_start_clicked_twice_at_once_makes_one_attempt(committed_world):
    test, asha = committed_world.offer(), committed_world.student()
    tabs = [Person(asha.user) for _ in range(4)]

    responses = at_once(*(lambda tab=tab: tab.post("/tests/valuation/start/") for tab in tabs))

    assert {response["Location"] for response in responses} == {test.attempts.get().get_absolute_url()}


def test_the_page_shows_sanitised_instructions_and_the_sections(world):
    hostile = '<h1>Read</h1><p onclick="x()">this<script>x()</script> <a href="javascript:x()">now</a><img>'
    test = world.offer(assessment={"instructions": hostile})

    page = world.student().get(test.get_absolute_url()).content.decode()

    assert '<h3>Read</h3><p>this <a rel="noopener noreferrer">now</a></p>' in page
    assert test.schedule.assessment.sections[0]["name"] in page


def test_unknown_registration_fields_are_asked_for_once(world):
    first, second = (world.offer(slug, assessment={"fields": FIELDS}) for slug in ("one", "two"))
    asha = world.student()
    assert "Country" in asha.read(first)
    assert "Select a valid choice" in text_of(asha.press_start(first, **{COUNTRY: "Mars"}))
    assert not Attempt.objects.exists()

    asha.press_start(first, **{COUNTRY: "Spain", AGE: ""})

    assert "Country" not in asha.read(second)
    assert "Age's" not in asha.read(second)
    assert world.mettl.candidate(*seat_of(world.start(asha, second))).registration["Country"] == "Spain"


@pytest.mark.parametrize(
    ("email", "first_name", "last_name"),
    [("a+b@example.org", "आशा", ""), ("o'neil/x?#%41@example.org", 'Zoë "Jo"', "O'Neil, Jr.")],
)
def test_awkward_addresses_and_names_arrive_intact(world, email, first_name, last_name):
    test, student = (
        world.offer(paid=True, assessment={"fields": [{"name": "Last Name", "required": False}]}),
        world.student(email, first_name, last_name),
    )
    world.grant(student, test)

    attempt = world.sit(student, test)

    sent = world.mettl.candidate(key_of(test), email).registration
    assert (sent["Email Address"], sent["First Name"], sent.get("Last Name", "")) == (
        email,
        first_name,
        last_name,
    )
    assert attempt.state == State.GRADED


@pytest.mark.slow
def test_one_refused_address_among_twenty_holds_up_nobody_else(world):
    test, students = world.offer(), [world.student(f"s{number}@example.org") for number in range(20)]
    world.mettl.refused_emails.add("s7@example.org")
    for student in students:
        student.press_start(test)

    world.work()

    blocked = Attempt.objects.get(state=State.BLOCKED)
    assert Attempt.objects.filter(state=State.READY).exclude(link="").count() == 19
    assert "does not accept your email address" in students[7].read(blocked)
    assert "Blocked registrations 1" in world.admin().read("/admin/")
    assert "E004" in world.admin().read(f"/admin/attempts/attempt/{blocked.pk}/change/")

    world.mettl.refused_emails.clear()
    world.admin().act("retry", blocked)
    assert world.settled(blocked).state == State.READY


def test_a_blocked_student_can_change_address_and_try_again(world):
    test, asha = world.offer(), world.student()
    world.mettl.refused_emails.add(asha.email)
    world.start(asha, test)

    asha.change_address(world, "better@example.org")

    assert (world.start(asha, test).state, test.attempts.last().seat.email) == (
        State.READY,
        "better@example.org",
    )


@pytest.mark.slow
def test_everyone_waiting_is_invited_together_and_registered_twenty_to_a_call(world):
    test = world.offer(paid=True)
    edits = world.sandbox.count("5.2")
    for number in range(45):
        student = world.student(f"s{number}@example.org")
        world.grant(student, test)
        student.press_start(test)

    world.work()

    assert Attempt.objects.filter(state=State.READY).count() == 45
    assert (world.sandbox.count("5.2") - edits, world.sandbox.count("6.1.2")) == (1, 3)


def test_a_schedule_that_was_closed_at_mettl_still_lets_students_in(world):
    test = world.offer()
    world.mettl.schedules[key_of(test)].by_invitation = True
    assert world.start(world.student(), test).state == State.READY


@pytest.mark.parametrize(("act", "words"), [("begin", "already in progress"), ("sit", "7.50 / 10")])
def test_a_sitting_that_mettl_knows_leads_to_its_own_page(world, act, words):
    test, asha = world.offer(), world.student()
    world.work()
    world.mettl.walk_in(key_of(test), asha.email)
    getattr(world.mettl, act)(key_of(test), asha.email)
    world.lose_events()

    assert words in asha.read(world.start(asha, test))


def test_revoked_between_page_and_click_is_refused_with_no_vendor_call(world):
    test, asha = world.offer(paid=True), world.student()
    entitlement = world.grant(asha, test)
    assert "Start the test" in asha.read(test)
    world.admin().act("revoke", entitlement, reason="Refund")
    world.work()
    calls = len(world.sandbox.calls)

    assert "Your access to this test was withdrawn" in text_of(asha.press_start(test))

    world.work()
    assert (len(world.sandbox.calls), Attempt.objects.count()) == (calls, 0)


@pytest.mark.parametrize("limit", ["entitlement", "window"])
@pytest.mark.parametrize(("step", "may_launch"), [("start", False), ("begin", True)])
def test_what_has_run_out_stops_a_first_launch_but_not_a_return(world, limit, step, may_launch):
    test, asha = world.offer(paid=True, window=window(-1, 1) if limit == "window" else None), world.student()
    world.grant(asha, test, valid_until=timezone.now() + timedelta(days=1 if limit == "entitlement" else 9))
    attempt = getattr(world, step)(asha, test)

    world.clock.shift(timedelta(days=3))

    assert asha.launch(attempt) == (attempt.link if may_launch else attempt.get_absolute_url())


@pytest.mark.slow
def test_mettl_down_for_ten_minutes_makes_the_portal_late_and_no_more(world):
    test, asha, ben = world.offer(), world.student(), world.student("ben@example.org")
    sitting = world.begin(ben, test)
    world.faults.fail("mettl", "E503", times=None)
    waiting = world.start(asha, test)
    world.finish(sitting)

    for _ in range(20):
        world.later(seconds=30)
        assert Job.objects.get(kind="attempts.register").due_at - timezone.now() < timedelta(seconds=28)
    assert "The test provider is slow to answer" in asha.read(waiting)
    assert "In progress" in ben.read()

    world.faults.clear()
    world.later(seconds=31)
    world.later(minutes=2)
    assert fresh(waiting).state == State.READY
    assert fresh(sitting).result.has_pdf


def test_a_registration_that_got_no_answer_is_repeated_safely(world):
    test, asha = world.offer(), world.student()
    world.faults.fail("6.1.2", "silence")
    attempt = world.start(asha, test)

    world.later(seconds=2)

    assert fresh(attempt).link == world.mettl.candidate(*seat_of(attempt)).link


def test_mettl_sends_the_student_back_to_their_attempt(world, settings):
    test, asha = world.offer(), world.student()
    attempt = world.begin(asha, test)
    world.mettl.finish(*seat_of(attempt), 7.5)
    world.lose_events()
    assert (
        world.mettl.assessments[test.schedule.assessment_id].settings["exitRedirectionURL"]
        == f"{settings.BASE_URL}/returned/"
    )

    response = asha.get("/returned/", headers={"Sec-Fetch-Dest": "document"}, follow=True)

    assert response.redirect_chain[-1][0] == attempt.get_absolute_url()
    assert world.settled(attempt).state == State.GRADED
