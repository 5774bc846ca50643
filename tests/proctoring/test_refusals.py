"""ExamUnit's refusals reach an admin, and its invitations reach each student once."""

import json
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from assessments.attempts.models import Attempt
from assessments.backoffice.models import Erasure
from assessments.catalog.models import Offering
from assessments.proctoring.models import Exam
from integrations.examunit.words import words_of
from integrations.outbox.models import Job
from tests.world import fresh, window


def wait(world, times=6, **each):
    for _ in range(times):
        world.later(**each or {"minutes": 2})


def invitations(world):
    candidates = world.examunit.candidates.values()
    return [str(candidate.incidents).count("INVITATION_EMAIL_SENT") for candidate in candidates]


@pytest.mark.slow
@pytest.mark.parametrize("mails_again", [True, False])
def test_each_student_gets_one_invitation(world, mails_again):
    world.faults.harsh = mails_again
    test = world.offer(proctored=True, mail_invitations=True)
    for number in range(6):
        world.start(world.student(f"s{number}@example.org"), test)
        world.later(seconds=40)
    wait(world, 2)

    assert invitations(world) == [1] * 6
    assert len(world.examunit.exams) == 3  # Those who came within a minute share one.


def test_a_mailing_that_got_no_answer_is_not_repeated(world):
    world.faults.harsh = True
    world.start(world.student(), world.offer(proctored=True, mail_invitations=True))
    world.faults.fail("send_emails", "silence")

    wait(world, 3)

    assert invitations(world) == [1]


def test_a_candidate_who_is_created_only_after_the_mailing_gets_an_invitation_too(world):
    world.faults.harsh = True
    test = world.offer(proctored=True, mail_invitations=True)
    world.faults.fail("create_candidate", 503, times=None, about="ben@")
    world.start(world.student(), test)
    world.start(world.student("ben@example.org"), test)
    wait(world, 3)

    world.faults.clear()
    world.faults.harsh = True
    wait(world, 3)

    assert invitations(world) == [1, 1]


def test_an_exam_that_was_mailed_before_the_upgrade_is_not_mailed_again(world):
    world.faults.harsh = True
    test = world.offer(proctored=True, mail_invitations=True)
    world.start(world.student(), test)
    wait(world, 1)
    Exam.objects.update(is_mailed=False)  # As the new column starts out.
    migration = import_module("assessments.proctoring.migrations.0003_mark_mailed_exams")

    migration.mark_mailed(apps, SimpleNamespace(connection=connection))
    world.start(world.student("ben@example.org"), test)
    wait(world, 1)

    assert invitations(world) == [1, 1]


def test_a_candidate_that_examunit_refuses_is_not_sent_again_for_ever(world):
    test, asha = world.offer(proctored=True, window=window(0, 0)), world.student()
    world.faults.fail("create_candidate", 422, times=None)
    world.start(asha, test)
    wait(world, 10, days=3)
    world.sandbox.calls.clear()

    wait(world, 20, seconds=15)

    assert world.sandbox.count("create_candidate") == 0


@pytest.fixture
def refused(world):
    """Record and review, which ExamUnit's document says is not supported."""
    world.faults.harsh = True
    test, asha = world.offer(proctoring=Offering.Proctoring.RECORDED, paid=True), world.student()
    world.grant(asha, test)
    attempt = world.start(asha, test)
    world.beat()
    wait(world)
    return asha, attempt


@pytest.mark.slow
def test_a_refusal_reaches_an_admin_who_can_retry_and_the_student_is_told(world, refused):
    (asha, attempt), admin = refused, world.admin()
    words = "Only LIVE_PROCTORING is supported."
    assert words in admin.read(f"/admin/attempts/attempt/{attempt.pk}/change/")
    assert admin.read("/admin/outbox/job/?status=failing").count(words) == 2  # The exam's, and the student's.
    assert "We could not open your proctoring session" in asha.read(attempt)
    world.sandbox.calls.clear()
    wait(world, 3, hours=1)
    assert world.sandbox.count("create_exam") == 0

    world.faults.clear()
    admin.act("retry", attempt)
    world.later(minutes=2)

    assert "Your test is ready" in asha.read(attempt)
    assert not Job.objects.exclude(last_error="").exists()


def test_a_refused_student_can_be_erased(world, refused):
    refused[0].post("/accounts/erasure/")
    world.admin().act("erase", Erasure.objects.get(), sure="on")

    world.later(minutes=1)

    assert not Attempt.objects.exists()


def test_a_wrong_access_key_is_outlasted_without_a_retry(world):
    test, asha = world.offer(proctored=True), world.student()
    world.faults.fail("examunit", 401, times=None)
    attempt = world.start(asha, test)
    wait(world)
    assert "We could not open your proctoring session" in asha.read(attempt)

    world.faults.clear()
    world.later(seconds=20)

    assert asha.launch(attempt) == fresh(attempt).session.url


def test_a_student_with_one_name_is_proctored(world):
    world.faults.harsh = True

    assert world.start(world.student(last_name=""), world.offer(proctored=True)).session.url


@pytest.mark.parametrize("operation", ["finish", "send_emails", "delete_candidate"])
def test_any_other_lasting_refusal_ends_with_an_admin(world, operation):
    test, asha = world.offer(paid=True, proctored=True, mail_invitations=True), world.student()
    entitlement = world.grant(asha, test)
    world.faults.fail(operation, 422, times=None)
    if operation == "finish":
        world.sit(asha, test)
    else:
        world.start(asha, test)
    if operation == "delete_candidate":
        world.admin().act("revoke", entitlement, reason="Refund")

    wait(world, 7)

    assert "(HTTP 422): " in Job.objects.get(due_at=None).last_error


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"message": "Bad", "errors": {"email": ["is taken"]}, "code": 4}, "Bad email: is taken"),
        ({"message": "Cannot frame https://tests.example.org/t/abc for key-1"}, "Cannot frame … for …"),
        ({"message": "Got https%3A%2F%2Fa.example%2Fb and " + "a1" * 32}, "Got … and …"),
        ({"message": "no " * 9999}, "no " * 100),
        (b"<h1>Bad\x00 gateway</h1> https:\\/\\/a.example\\/b", "Bad gateway …"),
        (b"", ""),
    ],
    ids=["fields", "link and key", "escaped link and signature", "long", "html", "empty"],
)
def test_examunits_words_are_kept_without_links_and_secrets(body, words):
    assert words_of(body if isinstance(body, bytes) else json.dumps(body).encode(), ["key-1"]) == words
