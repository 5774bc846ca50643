"""Exam day's pages, with more people than they can show."""

from contextlib import contextmanager

from django.db.models.signals import post_init
from django.utils import timezone

from assessments.attempts.models import Attempt, Seat, State
from assessments.attempts.sync import registration
from assessments.backoffice.exams import surveys
from assessments.entitlements.models import Entitlement
from assessments.proctoring.exams import exam_for
from assessments.proctoring.models import Session
from portal.accounts.models import User
from tests.booking import people
from tests.catalog.runs.steps import add_run

BOARD = "/admin/backoffice/review/board/"


def entitle(offering, numbers):
    users = User.objects.bulk_create(User(email=f"s{n:04}@example.org", first_name="S") for n in numbers)
    Entitlement.objects.bulk_create(Entitlement(email=u.email, user=u, offering=offering) for u in users)
    return users


def seat(run, users):
    seats = Seat.objects.bulk_create(Seat(schedule=run.schedule, email=u.email, user=u) for u in users)
    inside = {"exam": exam_for(run.offering, run=run), "stage": "in_exam", "stage_since": timezone.now()}
    sessions = Session.objects.bulk_create(Session(user=u, candidate_id=u.pk, **inside) for u in users)
    Attempt.objects.bulk_create(
        Attempt(user=seat.user, offering=run.offering, seat=seat, session=session, state=State.IN_PROGRESS)
        for seat, session in zip(seats, sessions, strict=True)
    )


@contextmanager
def reading(model):
    read = []

    def count(instance, **kwargs):
        read.append(instance)

    post_init.connect(count, sender=model)
    try:
        yield read
    finally:
        post_init.disconnect(count, sender=model)


def test_the_live_board_reads_no_more_attempts_than_it_shows(world):
    offering, reviewer = world.offer(paid=True, proctored=True), world.staff("Reviewers")
    second = add_run(world, offering)
    seat(offering.first_run, entitle(offering, range(230)))
    seat(second, entitle(offering, range(230, 233)))

    with reading(Attempt) as read:
        assert "Sitting: 233" in reviewer.read(BOARD)

    assert len(read) == 100
    assert reviewer.read(f"{BOARD}?page=3").count("@example.org Valuation") == 33
    assert "Sitting: 3 s0230@" in reviewer.read(f"{BOARD}?run={second.pk}")


def test_the_worker_counts_a_large_tests_readiness_and_the_page_reads_only_whom_it_lists(world):
    offering, admin = world.offer(paid=True), world.admin()
    url = f"/admin/catalog/offering/{offering.pk}/exam-day/"
    entitle(offering, range(310))
    assert "0 of 310 are ready" in admin.read(url)
    world.grant("stranger@example.org", offering)
    world.later(minutes=1)

    with reading(Entitlement) as read:
        assert "0 of 310 are ready Counted on 12 Jun, 09:00" in (page := admin.read(url))

    assert len(read) == page.count("Verify your email") == 100
    assert "Counting again" in page
    world.work()
    assert "0 of 311 are ready" in (page := admin.read(f"{url}?page=4"))
    assert "stranger@example.org No account" in page


def test_the_count_follows_a_registration_of_several_rounds_to_its_end(world, monkeypatch):
    monkeypatch.setattr(surveys, "SMALL", 3)
    monkeypatch.setattr(registration, "ROUND", 2)
    offering, admin = world.offer(paid=True), world.admin()
    people(world, *"abcdefg", test=offering)
    url = f"/admin/catalog/offering/{offering.pk}/exam-day/"

    admin.post(url)
    world.work()

    assert "7 of 7 are ready Counted on" in admin.read(url)
