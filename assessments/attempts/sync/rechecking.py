"""Checking the attempts that have not begun, after a change to a student or to a schedule's test."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from django.db.models import Prefetch, QuerySet
from django.utils import timezone

from assessments.bookings import work as bookings_work
from assessments.catalog import work as catalog_work
from assessments.catalog.mirror import note_missing
from assessments.catalog.models import Offering, Run, Schedule
from assessments.proctoring import work as proctoring_work
from integrations.mettl import Missing
from integrations.outbox.models import Job

from .. import work
from ..acts.access import reconcile
from ..acts.renewing import renew
from ..acts.transitions import changing, loaded
from ..models import Attempt
from ..rules.cadence import IDLE, has_closed
from ..rules.drift import WAITING, drift_of, was_just_opened
from ..rules.eligibility import Standing
from ..rules.standings import standings_at
from .fetching import ask
from .observing import observe

BATCH = 500


@catalog_work.RECHECK.handler
def recheck_schedule(job: Job) -> None:
    """Reading takes a few queries for each batch. Only those who have drifted are locked."""
    schedule = Schedule.objects.select_related("assessment").filter(pk=job.key).first()
    if run := Run.objects.filter(schedule=schedule).select_related("offering").first():
        bookings_work.follow(run)
    if schedule is None or has_closed(schedule):
        return
    waiting = Attempt.objects.filter(seat__schedule=schedule, state__in=WAITING)
    if schedule.by_invitation and waiting.filter(seat__is_invited=False).exists():
        work.REGISTER.ensure([schedule.pk])  # It has been closed since they were registered.
    ids = iter(list(waiting.values_list("pk", flat=True)))
    while batch := list(islice(ids, BATCH)):
        for attempt in _drifted(schedule, waiting.filter(pk__in=batch)):
            reconcile([attempt.user_id])


def _drifted(schedule: Schedule, waiting: QuerySet[Attempt]) -> Iterator[Attempt]:
    related = waiting.select_related("user", "seat", "session__exam")
    tests = Prefetch("offering", Offering.objects.with_runs())
    if not (attempts := list(related.prefetch_related(tests))):
        return
    standings = standings_at(attempts[0].offering, [attempt.user for attempt in attempts])
    for attempt, where in zip(attempts, standings, strict=True):
        attempt.seat.schedule, user = schedule, attempt.user
        if not user.is_active or drift_of(attempt, where):
            yield attempt


@catalog_work.RUN_SAVED.handler
def follow_run(job: Job) -> None:
    run = Run.objects.select_related("offering").get(pk=job.key)
    for sibling in run.offering.all_runs:  # A second date makes the first one need booking too.
        bookings_work.follow(sibling)
    work.RELEASE.owe(run.offering_id)
    work.SWEEP.owe(run.schedule_id)
    if run.offering.proctoring:
        proctoring_work.ALIGN_EXAMS.owe()


@work.RECHECK_STUDENT.handler
def recheck_student(job: Job) -> datetime | None:
    """Comes again only for someone on their way through proctoring, an hour after they opened the test."""
    waits = []
    for attempt in loaded().filter(user=int(job.key), state__in=WAITING):
        if drift_of(attempt, Standing(attempt.user, attempt.offering)) is None:
            continue
        if attempt.launched_at and not attempt.session and not _ask_again(attempt):
            continue
        with changing(attempt) as locked:
            left = renew(locked, just_asked=True)
        if left.is_live and left.launched_at and was_just_opened(left):
            waits.append(left.launched_at + IDLE)
    return min((at for at in waits if at > timezone.now()), default=None)


def _ask_again(attempt: Attempt) -> bool:
    """They may have begun since the last poll. Returns whether Mettl still has the schedule."""
    try:
        observe(attempt.seat, *ask(attempt.seat))
    except Missing as error:
        note_missing(attempt.seat.schedule_id, error)
        return False
    return True
