"""A test that Mettl stopped, or rates low, waits for a reviewer."""

import csv
import io

import pytest
from django.test import Client

from assessments.attempts.models import Attempt, Seat
from assessments.backoffice.models import ApiToken
from assessments.backoffice.privacy.personal_data import personal_data
from assessments.catalog.models import Offering
from tests.proctoring.test_review import QUEUE, decide
from tests.world import command, fresh, key_of, mails, seat_of

STOPPED = {"mode": "Stopped", "reason": "Suspicious Software Detected"}
LOW = {"credibility": "Low"}


@pytest.fixture
def asha(world):
    return world.student()


@pytest.fixture
def reviewer(world):
    return world.staff("Reviewers")


def sweep(world):
    world.beat()
    world.later(minutes=16)


@pytest.mark.parametrize("proctored", [False, True])
@pytest.mark.parametrize(
    ("how", "words"),
    [
        (STOPPED, "Mettl stopped the test: Suspicious Software Detected."),
        ({"mode": "Stopped", "reason": "A new reason"}, "Mettl stopped the test: A new reason."),
        (LOW, "Mettl rates its credibility “Low”."),
    ],
)
def test_it_is_neither_released_nor_certified_until_cleared(world, asha, reviewer, proctored, how, words):
    offering = world.offer(proctored=proctored, pass_mark=50, gives_certificate=True)
    attempt = world.sit(asha, offering, 8, **how)
    world.later(seconds=5)
    certificate = f"/certificates/{attempt.certificate_code}/"
    assert "Under review" in asha.read(attempt)
    assert "8 / 10" not in asha.read(attempt)
    assert asha.get(certificate).status_code == 404
    assert not mails("result")
    assert words in reviewer.read(QUEUE)
    assert words in reviewer.read(f"{QUEUE}{attempt.pk}/change/")
    assert "Use the review queue" in world.admin().act("release", attempt)

    decide(world, reviewer, attempt, "cleared")
    world.admin().act("refresh", attempt)
    world.work()

    assert "8 / 10" in asha.read(attempt)
    assert asha.get(certificate).status_code == 200
    assert not fresh(attempt).needs_review


def test_it_can_be_voided_with_no_session(world, asha, reviewer):
    attempt = world.sit(asha, world.offer(), **STOPPED)

    decide(world, reviewer, attempt, "voided")

    assert "Voided" in asha.read(attempt)
    assert asha.email in reviewer.read(f"{QUEUE}?show=decided")


@pytest.mark.parametrize("how", [{"credibility": "Medium"}, {"plagiarism": "Yes"}, {"mode": "Expired"}])
def test_other_endings_are_released(world, asha, reviewer, how):
    assert world.sit(asha, world.offer(), **how).released_at
    assert asha.email not in reviewer.read(f"{QUEUE}?show=all")


def test_an_offering_can_opt_out_and_opting_in_again_changes_no_earlier_result(world, asha):
    attempt = world.sit(asha, world.offer(reviews_mettl_flags=False), **STOPPED, **LOW)
    Offering.objects.update(reviews_mettl_flags=True)

    world.admin().act("refresh", attempt)
    world.work()

    assert fresh(attempt).released_at
    assert not fresh(attempt).needs_review


def test_staff_exports_the_api_and_the_students_data_have_mettls_words(world, asha):
    attempt = world.sit(asha, world.offer(reviews_mettl_flags=False), **STOPPED, **LOW, plagiarism="Yes")
    words = {"stop_reason": STOPPED["reason"], "credibility": "Low", "plagiarism": "Yes"}
    ApiToken.objects.create(name="Shop", digest=ApiToken.digest_of("secret"), reads_results=True)

    page = world.admin().read(f"/admin/attempts/attempt/{attempt.pk}/change/")
    [row] = csv.DictReader(io.StringIO(command("export_results")))
    [item] = Client().get("/api/results", headers={"Authorization": "Bearer secret"}).json()["items"]
    [own] = personal_data(asha.user)["attempts"]

    assert "Stopped by Mettl Suspicious Software Detected Credibility Low Plagiarism Yes" in page
    assert all(words.items() <= found.items() for found in (row, item, own))


@pytest.mark.parametrize("page", ["attempts/attempt", "backoffice/review"])
def test_a_check_that_mettl_did_not_make_is_empty_for_staff_and_stored_as_it_came(world, asha, page):
    attempt = world.sit(asha, world.offer(), **STOPPED)

    assert "Credibility - Plagiarism -" in world.admin().read(f"/admin/{page}/{attempt.pk}/change/")
    assert (fresh(attempt).credibility, fresh(attempt).plagiarism) == ("Not Applicable", "NA")


def test_credibility_that_comes_after_the_release_asks_for_a_look_and_hides_nothing(world, asha, reviewer):
    attempt = world.sit(asha, world.offer())
    world.mettl.rate(*seat_of(attempt), "Low")

    sweep(world)

    assert fresh(attempt).released_at == attempt.released_at is not None
    assert "credibility “Low”" in reviewer.read(QUEUE)


def test_a_result_that_was_released_before_these_were_read_stays_released(world, asha):
    attempt = world.sit(asha, world.offer(reviews_mettl_flags=False), **STOPPED, **LOW)
    Offering.objects.update(reviews_mettl_flags=True)
    Attempt.objects.update(stop_reason="", credibility="", plagiarism="")
    Seat.objects.update(answer_digest="of fewer fields")

    sweep(world)

    assert fresh(attempt).released_at == attempt.released_at is not None
    assert (fresh(attempt).credibility, fresh(attempt).needs_review) == ("Low", True)


def test_a_decision_does_not_cover_a_flag_that_came_after_its_page(world, asha, reviewer):
    attempt = world.sit(asha, world.offer(), **STOPPED)
    page = reviewer.get(f"{QUEUE}{attempt.pk}/change/")
    world.mettl.rate(*seat_of(attempt), "Low")
    sweep(world)

    decide(world, reviewer, attempt, "cleared", page=page)

    assert not fresh(attempt).released_at
    assert "credibility" in reviewer.read(QUEUE)
    assert "stopped" not in reviewer.read(QUEUE)


def test_a_test_that_is_cleared_reopened_and_stopped_again_is_reviewed_again(world, asha, reviewer):
    attempt = world.sit(asha, world.offer(), **STOPPED)
    decide(world, reviewer, attempt, "cleared")
    world.mettl.reopen(*seat_of(attempt))
    world.later(minutes=1)

    attempt = world.finish(attempt, **STOPPED)

    assert attempt.needs_review
    assert not attempt.released_at


def test_clearing_a_flag_lifts_no_hold(world, asha, reviewer):
    offering = world.offer(paid=True)
    world.mettl.walk_in(key_of(offering), asha.email)
    world.mettl.sit(key_of(offering), asha.email, **STOPPED)
    world.work()

    decide(world, reviewer, Attempt.objects.get(), "cleared")

    assert Attempt.objects.values_list("needs_review", "hold", "released_at").get() == (
        False,
        "unentitled",
        None,
    )
