from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from assessments.attempts.acts import granting
from assessments.attempts.models import Attempt, State
from assessments.catalog.models import Offering
from integrations.mettl.windows import Window
from tests.webhooks import incident, post_incident
from tests.world import command, fresh, key_of, mails, seat_of, story, text_of, window


@pytest.fixture
def offering(world):
    return world.offer(proctored=True, paid=True)


@pytest.fixture
def asha(world, offering):
    student = world.student()
    student.entitlement = world.grant(student, offering)
    return student


def candidate_of(world, attempt):
    return world.examunit.candidates[fresh(attempt).session.candidate_id]


def test_a_clean_live_session_goes_from_system_check_to_released_result(world, offering, asha):
    assert "What is recorded" in asha.read(offering)
    attempt = world.start(asha, offering)
    candidate = candidate_of(world, attempt)
    assert "shown the rules" in story(attempt)
    assert candidate.iframe_url == world.mettl.candidate(*seat_of(attempt)).link
    assert asha.get(f"/attempts/{attempt.uuid}/system-check/")["Location"] == candidate.system_check_url
    assert asha.launch(attempt) == candidate.url

    for step, stage in [
        (world.examunit.join, "System check"),
        (world.examunit.pass_identity_check, "Identity check"),
        (world.examunit.check_in, "Waiting for the proctor"),
        (world.examunit.admit, "In the exam"),
    ]:
        step(candidate.id)
        world.work()
        assert f"Proctoring: {stage}" in asha.read(attempt)
    world.mettl.sit(*seat_of(attempt))
    world.work()

    assert candidate.status == "FINISHED"
    assert "7.50 / 10" in asha.read(attempt)
    assert len(mails("result is ready")) == 1


def test_the_exam_has_the_offerings_rules_and_follows_the_schedule(world):
    rules = {"second_camera": True, "allow_calculator": True, "allowed_websites": "a.example, b.example"}
    offering = world.offer(proctored=True, window=window(1, 2), **rules)
    world.work()
    [exam] = world.examunit.exams.values()
    assert {
        "type": "LIVE_PROCTORING",
        "secondaryCam": True,
        "allowCalculator": True,
    }.items() <= exam.fields.items()
    assert exam.fields["allowedWebsites"] == "a.example,b.example"

    world.mettl.schedules[key_of(offering)].settings["scheduleWindow"] = window(3, 5)
    world.mettl.assessments[offering.schedule.assessment_id].duration = 45
    command("sync_catalog")
    world.later(minutes=2)

    assert [exam.first_start, exam.last_start] == [at.timestamp() for at in Window.read(window(3, 5)).whole]
    assert (exam.fields["durationMinutes"], len(world.examunit.exams)) == (45, 1)


def test_an_always_on_exam_stays_open(world, offering):
    world.work()
    world.later(days=500)

    assert [exam.status for exam in world.examunit.exams.values()] == ["RUNNING"]


def test_examunit_mails_invitations_only_if_the_offering_says_so(world, asha, offering):
    mailing = world.offer("mailing", proctored=True, mail_invitations=True)
    attempts = [world.start(asha, offering), world.start(asha, mailing)]
    world.later(minutes=2)

    assert [world.examunit.exams[a.session.exam.vendor_id].mailed for a in attempts] == [0, 1]


def test_extra_time_reaches_both_vendors(world, offering, asha):
    world.start(asha, offering)

    world.grant(asha, offering, extra_minutes=15)
    world.work()

    attempt = Attempt.objects.get(state=State.READY)
    assert world.mettl.candidate(*seat_of(attempt)).extra_minutes == 15
    assert world.examunit.exams[candidate_of(world, attempt).exam_id].fields["durationMinutes"] == 45
    assert len(world.examunit.candidates) == 1


def test_a_student_registers_early_for_the_system_check_and_cannot_go_in(world):
    offering, asha = world.offer(proctored=True, window=window(3, 4)), world.student()

    attempt = world.start(asha, offering)

    assert "You are registered Opens on" in asha.read(attempt)
    assert asha.get(f"/attempts/{attempt.uuid}/system-check/")["Location"].endswith("/system-check")
    assert asha.launch(attempt) == attempt.get_absolute_url()


def test_the_mettl_link_is_never_given_while_examunit_is_down(world, offering, asha):
    world.faults.fail("examunit", 503, times=None)
    attempt = world.start(asha, offering)
    assert attempt.link

    assert asha.launch(attempt) == attempt.get_absolute_url()
    assert "Getting your test ready" in asha.read(attempt)

    world.faults.clear()
    world.later(seconds=20)
    assert asha.launch(attempt) == candidate_of(world, attempt).url


def test_without_examunit_nobody_starts_a_proctored_test(world, offering, asha, settings):
    settings.EXAMUNIT_ACCESS_KEY = ""

    assert "not available" in text_of(asha.press_start(offering))
    assert not Attempt.objects.exists()
    assert "ExamUnit is not connected" in world.admin().read("/admin/")


def test_a_create_that_times_out_gives_one_usable_link_in_the_end(world, offering, asha):
    world.faults.fail("create_candidate", "silence")
    attempt = world.start(asha, offering)
    world.later(seconds=2)

    assert asha.launch(attempt) == candidate_of(world, attempt).url
    assert world.sit(asha, offering).released_at


def test_incidents_that_come_before_we_know_the_candidate_are_attached(world, offering, asha):
    world.work()
    post_incident(incident(world.examunit.last_id + 1, "SESSION_APPROVAL_REQUESTED"))
    world.work()

    assert world.start(asha, offering).session.stage == "waiting"


def test_the_page_of_return_works_in_a_frame_and_holds_nothing_personal(world, offering, asha):
    world.sit(asha, offering)

    for browser in (Client(), asha):
        response = browser.get("/returned/", headers={"Sec-Fetch-Dest": "iframe"})
        assert response.status_code == 200
        assert "X-Frame-Options" not in response
        assert "frame-ancestors *" in response["Content-Security-Policy"]
        assert not any(word in text_of(response) for word in ("Asha", "asha@", "Valuation", "7.5"))


def test_finish_is_tried_until_it_is_done(world, offering, asha):
    attempt = world.begin(asha, offering)
    world.faults.fail("finish", 503, times=3)

    assert not world.finish(attempt).released_at
    for _ in range(3):
        world.later(seconds=10)

    assert candidate_of(world, attempt).status == "FINISHED"
    assert fresh(attempt).released_at


def test_switching_proctoring_off_leaves_an_attempt_that_has_begun_its_rules(world, offering, asha):
    Offering.objects.update(always_review=True, allow_calculator=True)
    attempt = world.begin(asha, offering)

    Offering.objects.update(proctoring="", always_review=False, allow_calculator=False)

    assert "A calculator" in asha.read(offering)
    assert asha.launch(attempt) == candidate_of(world, attempt).url
    assert world.finish(attempt).needs_review


def test_polling_repairs_the_state_and_holds_a_result_whose_incidents_were_lost(world, offering, asha):
    attempt = world.start(asha, offering)
    asha.launch(attempt)
    world.examunit.admit(attempt.session.candidate_id)
    world.mettl.begin(*seat_of(attempt))

    world.later(minutes=2, events=False)
    assert "Proctoring: In the exam" in asha.read(attempt)

    attempt = world.finish(attempt)
    assert "Under review" in asha.read(attempt)
    assert [flag["key"] for flag in attempt.session.flags] == ["missed"]


def test_a_lost_dismissal_does_not_hide_behind_a_clean_finish(world, offering, asha):
    attempt = world.begin(asha, offering)
    world.examunit.finish(attempt.session.candidate_id)
    kept = world.lose_events()
    world.examunit.report(attempt.session.candidate_id, "SESSION_DISMISSED")
    world.lose_events()
    for delivery in kept:
        world.post(delivery)

    attempt = world.finish(attempt)

    assert (attempt.released_at, attempt.needs_review) == (None, True)


def test_a_session_that_closed_unused_costs_no_attempt(world, offering, asha):
    attempt = world.start(asha, offering)
    world.examunit.join(attempt.session.candidate_id)
    world.examunit.report(attempt.session.candidate_id, "SESSION_CLOSED_AUTOMATICALLY")
    world.work()

    asha.launch(attempt)

    assert world.sit(asha, offering).released_at
    assert fresh(attempt).state == State.CANCELLED


def test_revoked_before_it_began_everything_is_taken_back(world, offering, asha):
    attempt = world.start(asha, offering)

    granting.revoke(asha.entitlement, "Refund")

    assert world.settled(attempt).state == State.CANCELLED
    assert not world.mettl.schedules[key_of(offering)].invited
    assert not world.examunit.candidates
    assert "Your access to this test was withdrawn" in asha.read(attempt)


def test_revoked_in_progress_the_student_is_logged_out_and_the_result_held(world, offering, asha):
    attempt = world.begin(asha, offering)

    granting.revoke(asha.entitlement, "Refund")
    world.work()

    assert candidate_of(world, attempt).logged_out
    assert asha.launch(attempt) == attempt.get_absolute_url()
    attempt = world.finish(attempt)
    assert (attempt.result.marks, attempt.released_at, attempt.hold) == (7.5, None, "revoked")


def test_revoked_afterwards_the_result_stands(world, offering, asha):
    attempt = world.sit(asha, offering)

    granting.revoke(asha.entitlement, "Refund")

    assert "7.50 / 10" in asha.read(world.settled(attempt))


@pytest.mark.parametrize("reach", ["start", "begin"])
def test_a_dismissal_stops_launches_and_goes_to_review(world, offering, asha, reach):
    attempt = getattr(world, reach)(asha, offering)

    world.examunit.report(
        attempt.session.candidate_id, "SESSION_DISMISSED", at=timezone.now() + timedelta(seconds=1)
    )

    assert world.settled(attempt).needs_review
    assert asha.launch(attempt) == attempt.get_absolute_url()
    assert "The proctor ended your session" in asha.read(attempt)
