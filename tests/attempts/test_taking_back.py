"""Voiding an attempt, and withdrawing its result."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from assessments.attempts import work
from assessments.attempts.acts.appeals import MAX_APPEALS
from assessments.attempts.acts.settling import plan_releases
from tests.reviewing import QUEUE, decide
from tests.world import fresh, mails, seat_of, text_of

CERTIFIED = {"pass_mark": 60, "gives_certificate": True}


@pytest.fixture
def asha(world):
    return world.student()


def is_certified(attempt):
    return "This certificate is valid" in text_of(Client().get(f"/certificates/{attempt.certificate_code}/"))


def test_an_unproctored_attempt_can_be_voided_and_the_void_corrected(world, asha):
    attempt = world.sit(asha, world.offer(**CERTIFIED), 9.25)
    assert is_certified(attempt)
    assert "nothing to clear" in decide(world, world.admin(), attempt, "cleared")

    decide(world, world.admin(), attempt, "voided")

    assert ("9.25" in asha.read(attempt), is_certified(attempt)) == (False, False)
    decide(world, world.staff("Reviewers"), attempt, "cleared")
    assert ("9.25" in asha.read(attempt), is_certified(attempt)) == (True, True)


@pytest.mark.slow
def test_a_void_that_comes_after_a_retake_can_be_appealed_as_its_mail_says(world, asha):
    test, reviewer = world.offer(proctored=True, attempts_allowed=2), world.staff("Reviewers")
    first = world.sit(asha, test, 9.25)
    world.later(minutes=5)
    world.sit(asha, test, 2)
    decide(world, reviewer, first, "voided")
    assert "you can appeal here" in mails("voided")[0].body

    asha.post(f"/attempts/{first.uuid}/appeal/", {"text": "That was not a phone."})

    assert "The student wrote to us" in reviewer.read(QUEUE)
    decide(world, reviewer, first, "cleared")
    assert "9.25" in asha.read(first)


def test_faults_that_were_reported_do_not_use_up_the_appeals_against_a_void(world, asha):
    attempt, admin = world.sit(asha, world.offer()), world.admin()
    for _ in range(MAX_APPEALS):
        asha.post(f"/attempts/{attempt.uuid}/appeal/", {"text": "It was slow."})
        admin.post(f"{QUEUE}{attempt.pk}/answer/", {"answer": "Sorry."})

    decide(world, admin, attempt, "voided")

    assert "Appeal against the decision" in asha.read(attempt)


@pytest.mark.slow
def test_a_withdrawn_result_stays_hidden_until_it_is_released_again(world, asha):
    attempt, admin = world.sit(asha, world.offer(**CERTIFIED), 9.25), world.admin()

    assert "Withdrawn: 1" in admin.act("withdraw", attempt, reason="The key was wrong.")
    world.mettl.grade(*seat_of(attempt), 8.25)
    admin.act("refresh", attempt)
    world.beat()

    assert "Result withdrawn" in asha.read(attempt)
    assert "8.25" not in asha.read() + asha.read(attempt)
    assert asha.get(f"/attempts/{attempt.uuid}/report.pdf").status_code == 404
    assert not is_certified(attempt)
    assert "The key was wrong." in mails("result was withdrawn")[0].body
    assert "withdrawn already" in admin.act("withdraw", attempt, reason="Again")

    admin.act("release", attempt)
    world.work()

    assert ("8.25" in asha.read(attempt), is_certified(attempt)) == (True, True)
    assert (len(mails("result is ready")), fresh(attempt).withdrawn_at) == (2, None)


def test_a_withdrawn_result_owes_no_work(world, asha):
    attempt = world.sit(asha, world.offer())
    world.admin().act("withdraw", attempt, reason="A mistake")

    plan_releases(None)

    assert not work.RELEASE.jobs().exists()


@pytest.mark.slow
def test_a_result_that_was_let_out_early_and_withdrawn_comes_out_on_its_date(world, asha):
    test = world.offer(release="on_date", release_at=timezone.now() + timedelta(days=2))
    attempt, admin = world.sit(asha, test, 9.25), world.admin()
    admin.act("release", attempt)

    admin.act("withdraw", attempt, reason="Too early")

    assert "9.25" not in asha.read(attempt)
    world.later(days=2, minutes=1)
    assert "9.25" in asha.read(attempt)
    admin.act("withdraw", attempt, reason="Still wrong")
    world.beat()
    assert "9.25" not in asha.read(attempt)


def test_a_release_that_was_approved_before_the_marks_came_is_withdrawn_without_a_mail(world, asha):
    attempt, admin = world.begin(asha, world.offer(release="by_hand")), world.admin()
    admin.act("release", attempt)

    admin.act("withdraw", attempt, reason="The wrong row")
    world.finish(attempt, 9.25)

    assert ("9.25" in asha.read(attempt), mails()) == (False, [])
