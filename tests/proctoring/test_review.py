import re

import pytest

from assessments.attempts.models import Attempt
from tests.world import fresh, key_of, mails, story, text_of

QUEUE = "/admin/backoffice/review/"


@pytest.fixture
def reviewer(world):
    return world.staff("Reviewers")


@pytest.fixture
def asha(world):
    return world.student()


def flagged(world, student, remark="Looked away", **fields):
    attempt = world.begin(student, world.offer(proctored=True, **fields))
    world.examunit.report(attempt.session.candidate_id, "MANUAL", remark)
    return world.finish(attempt)


def decide(world, reviewer, attempt, decision, reason="Seen on the recording.", page=None):
    page = page or reviewer.get(f"{QUEUE}{attempt.pk}/change/")
    seen = [flag["key"] for flag in page.context["open_flags"]]
    form = {"decision": decision, "reason": reason, "seen": seen}
    response = reviewer.post(f"{QUEUE}{attempt.pk}/decide/", form, follow=True)
    world.work()
    return text_of(response)


@pytest.mark.parametrize("fields", [{"proctoring": "RECORD_REVIEW"}, {"always_review": True}])
def test_some_offerings_always_wait_for_a_person(world, reviewer, asha, fields):
    attempt = world.sit(asha, world.offer(proctored=True, **fields))
    assert "Every attempt is reviewed" in reviewer.read(QUEUE)
    assert "Attempts to review 1" in reviewer.read("/admin/")
    assert "7.50" not in asha.read(attempt)

    decide(world, reviewer, attempt, "cleared")

    assert "7.50 / 10" in asha.read(attempt)
    assert asha.email not in reviewer.read(QUEUE)
    assert [message.subject for message in mails()] == ["Your attempt was cleared: Valuation"]


def test_the_page_has_both_vendors_events_and_a_picture_of_the_streams(world, reviewer, asha):
    attempt = world.begin(asha, world.offer(proctored=True))
    for seconds, kind in [(100, "CAMERA_STOPPED"), (100, "CAMERA_STARTED"), (200, "DOG_BARKED")]:
        world.later(seconds=seconds)
        world.examunit.report(attempt.session.candidate_id, kind)
    world.finish(attempt)

    response = reviewer.get(f"{QUEUE}{attempt.pk}/change/")

    assert re.search(
        "Began the exam.*Camera off.*Camera on.*test was finished.*Finished the exam", text_of(response)
    )
    assert "Unknown incident DOG_BARKED" in text_of(response)
    assert "Mettl The clock started" in text_of(response)
    assert re.search(r'class="down" x="2[45]\.\d+%" width="2[45]\.\d+%"', response.content.decode())
    assert "Second camera Never reported" in text_of(response)


def test_a_proctors_remark_is_stored_and_shown_as_text(world, reviewer, asha):
    attempt = flagged(world, asha, "<script>alert(1)</script>\x00!")

    for url in (QUEUE, f"{QUEUE}{attempt.pk}/change/"):
        response = reviewer.get(url)
        assert b"<script>alert" not in response.content
        assert "<script>alert(1)</script>\ufffd!" in text_of(response)


def test_a_decision_needs_a_reason_and_an_attempt_that_has_ended(world, reviewer, asha):
    attempt = world.begin(asha, world.offer(proctored=True))

    assert "required" in decide(world, reviewer, attempt, "voided", reason="")
    assert "nothing to decide" in decide(world, reviewer, attempt, "cleared")
    assert fresh(attempt).decision == ""


def test_a_decision_can_be_corrected_and_history_keeps_both(world, reviewer, asha):
    attempt = flagged(world, asha)

    decide(world, reviewer, attempt, "voided", "Notes on the desk.")
    assert "Voided" in asha.read(attempt)
    assert "Notes on the desk." in mails("voided")[0].body
    decide(world, reviewer, attempt, "cleared", "It was blank paper.")

    assert "7.50 / 10" in asha.read(attempt)
    assert re.search(
        "Voided by a reviewer: Notes.*Cleared by a reviewer: It was blank.*corrects", story(attempt)
    )


def test_a_flag_that_the_reviewer_never_saw_is_not_cleared(world, reviewer, asha):
    attempt = flagged(world, asha)
    page = reviewer.get(f"{QUEUE}{attempt.pk}/change/")
    world.examunit.report(attempt.session.candidate_id, "MANUAL", "A phone, too")
    world.work()

    decide(world, reviewer, attempt, "cleared", page=page)

    assert not fresh(attempt).released_at
    assert "A phone, too" in reviewer.read(QUEUE)


def test_a_flag_after_release_joins_the_queue_and_hides_nothing(world, reviewer, asha):
    attempt = world.sit(asha, world.offer(proctored=True))

    world.examunit.report(attempt.session.candidate_id, "MANUAL", "Found later")
    world.work()

    assert "Found later" in reviewer.read(QUEUE)
    assert "7.50 / 10" in asha.read(attempt)


def test_an_admins_release_does_not_override_a_review(world, asha):
    attempt = flagged(world, asha)

    assert "Use the review queue" in world.admin().act("release", attempt)
    assert not fresh(attempt).released_at


def test_no_retake_begins_under_review(world, asha):
    attempt = flagged(world, asha, attempts_allowed=2)

    assert "once the review" in text_of(asha.press_start(attempt.offering))
    assert Attempt.objects.count() == 1


def test_someone_dismissed_before_the_test_starts_afresh_once_cleared(world, reviewer, asha):
    offering = world.offer(proctored=True)
    attempt = world.start(asha, offering)
    world.examunit.report(attempt.session.candidate_id, "SESSION_DISMISSED")
    world.work()

    decide(world, reviewer, attempt, "cleared")

    assert world.sit(asha, offering).released_at


@pytest.mark.slow
def test_an_appeal_joins_the_queue_and_its_answer_can_give_the_attempt_back(world, reviewer, asha):
    attempt = flagged(world, asha)
    decide(world, reviewer, attempt, "voided")
    assert "used all your attempts" in asha.read(attempt.offering)

    for _ in range(2):
        asha.post(f"/attempts/{attempt.uuid}/appeal/", {"text": "That was <b>my cat</b>."})
    assert attempt.appeals.get().kind == "contest"
    assert "The student wrote to us" in reviewer.read(QUEUE)
    reviewer.post(f"{QUEUE}{attempt.pk}/answer/", {"answer": "Try again.", "return_attempt": "on"})
    world.work()

    assert "given back" in mails("Our answer")[0].body
    assert "That was <b>my cat</b>. Our answer Try again." in asha.read(attempt)
    assert asha.email not in reviewer.read(QUEUE)
    assert world.sit(asha, attempt.offering, 9).released_at


def test_a_technical_fault_is_reported_without_hiding_the_result(world, reviewer, asha):
    attempt = world.sit(asha, world.offer())

    asha.post(f"/attempts/{attempt.uuid}/appeal/", {"text": "The power went."})
    world.mettl.grade(attempt.offering.schedule.access_key, asha.email, 8)
    world.work()

    assert "Technical fault The power went." in reviewer.read(f"{QUEUE}{attempt.pk}/change/")
    assert asha.email in reviewer.read(QUEUE)
    assert "8 / 10" in asha.read(attempt)


@pytest.mark.slow
def test_the_board_shows_who_is_where(world, reviewer):
    offering, examunit = world.offer(proctored=True), world.examunit
    ids = {
        name: world.start(world.student(f"{name}@example.org", name, ""), offering).session.candidate_id
        for name in ("Late", "Early", "Busy", "Lost", "Gone", "Absent")
    }
    examunit.check_in(ids["Late"])
    world.later(minutes=6)
    examunit.check_in(ids["Early"])
    for name in ("Busy", "Lost", "Gone"):
        examunit.admit(ids[name])
    examunit.report(ids["Lost"], "DISCONNECTED")
    examunit.finish(ids["Gone"])
    world.work()

    assert re.findall(r"(\w+): 1 (\w+)", reviewer.read(f"{QUEUE}board/")) == [
        ("in", "Early"),
        ("long", "Late"),
        ("Sitting", "Busy"),
        ("Disconnected", "Lost"),
        ("Done", "Gone"),
    ]
    alarms = re.findall(r'class="alarm">\s*<h2>([^:]+)', reviewer.get(f"{QUEUE}board/").text)
    assert alarms == ["Waiting too long", "Disconnected"]


def test_a_reported_fault_does_not_let_a_test_be_cleared_before_it_has_ended(world, reviewer, asha):
    attempt = world.begin(asha, world.offer(proctored=True, proctoring="RECORD_REVIEW"))
    asha.post(f"/attempts/{attempt.uuid}/appeal/", {"text": "My page was slow."})

    assert "nothing to decide" in decide(world, reviewer, attempt, "cleared")
    assert not world.finish(attempt).released_at


def test_a_held_sitting_can_be_voided_and_then_bars_no_other(world, asha):
    test, admin = world.offer(proctored=True, attempts_allowed=2), world.admin()
    world.mettl.walk_in(key_of(test), asha.email)
    world.mettl.sit(key_of(test), asha.email)
    world.work()
    attempt = Attempt.objects.get(hold="unproctored")
    assert "held for an admin" in decide(world, admin, attempt, "cleared")

    decide(world, admin, attempt, "voided")

    assert world.sit(asha, test).released_at
    assert "Voided" in asha.read(attempt)


@pytest.mark.parametrize("ending", ["SESSION_FINISHED", "SESSION_CLOSED_AUTOMATICALLY"])
def test_a_session_that_ends_before_the_test_is_replaced_and_its_fault_report_is_still_answered(
    world, reviewer, asha, ending
):
    attempt = world.start(asha, test := world.offer(proctored=True))
    asha.launch(attempt)
    world.examunit.join(attempt.session.candidate_id)
    asha.post(f"/attempts/{attempt.uuid}/appeal/", {"text": "My camera fails."})
    world.examunit.report(attempt.session.candidate_id, ending)
    world.work()

    asha.launch(attempt)

    assert world.sit(asha, test).released_at
    assert "The student wrote to us" in reviewer.read(QUEUE)
    reviewer.post(f"{QUEUE}{attempt.pk}/answer/", {"answer": "It is mended.", "return_attempt": "on"})
    assert "It is mended." in asha.read(attempt)
    assert asha.email not in reviewer.read(QUEUE)
