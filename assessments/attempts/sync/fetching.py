"""Asking Mettl about open attempts: after a callback, or because it is time to poll."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.utils import timezone

from assessments.catalog.mirror import note_missing
from assessments.catalog.models import Schedule
from integrations.mettl import MAX_PAGE, BadReply, Denied, Missing, Refused, Unavailable
from integrations.mettl.errors import NO_SUCH_ADDRESS
from integrations.mettl.sittings import Candidate, Sitting
from integrations.outbox.models import Job
from integrations.outbox.work import Outcome
from integrations.vendors import mettl_client

from .. import work
from ..models import Attempt, Seat, State
from ..rules.cadence import is_no_show, next_poll
from .losses import note_whether_known
from .observing import NOT_SAT, digest, observe

#: Asked one by one in a batch. The rest go back in the queue, where other threads can take them.
SINGLES = 10
POLLED = [State.READY, State.IN_PROGRESS, State.FINISHED]


def ask(seat: Seat) -> tuple[Sitting, datetime]:
    """Mettl's answer, and when it was asked for."""
    asked_at = timezone.now()
    try:
        return mettl_client().candidate(seat.schedule.access_key, seat.email, answers=True).sitting, asked_at
    except Refused as error:
        if error.code in NO_SUCH_ADDRESS:
            return NOT_SAT, asked_at
        raise


def pages(schedule: Schedule, offset: int = 0) -> Iterator[tuple[list[Candidate], datetime]]:
    """Each page of the schedule's candidates, and when it was asked for."""
    more, previous = True, None
    while more:
        asked_at = timezone.now()
        page, more = mettl_client().candidate_page(schedule.access_key, offset, answers=True)
        if page and page == previous:
            raise BadReply("Mettl sent the same page twice")
        yield page, asked_at
        offset, previous = offset + MAX_PAGE, page


def observe_news(seat: Seat, sitting: Sitting, asked_at: datetime) -> None:
    if digest(sitting) != seat.answer_digest:
        observe(seat, sitting, asked_at)


@work.FETCH.batch_handler
def fetch(jobs: list[Job]) -> dict[Job, Outcome]:
    schedule = Schedule.objects.get(pk=jobs[0].group)
    unasked = {seat.email: seat for seat in schedule.seats.filter(pk__in=[job.key for job in jobs])}
    outcomes: dict[int, Outcome] = {}
    try:
        # A listing costs a call for each hundred candidates, so it pays when more than that are due.
        if len(unasked) > 2 and len(unasked) > schedule.seats.count() // MAX_PAGE + 1:
            _from_listing(schedule, unasked, outcomes)
        for seat in list(unasked.values())[:SINGLES]:
            with _keeping_error(outcomes, seat):
                sitting, asked_at = ask(seat)
                observe(seat, sitting, asked_at)
                note_whether_known(seat, sitting is not NOT_SAT, asked_at)
            del unasked[seat.email]
        rest: Outcome = timezone.now()
    except Missing as error:
        note_missing(schedule.pk, error)
        rest = None  # The sweep takes over if the schedule comes back.
    except (Unavailable, Denied) as error:
        rest = error
    open_attempts = Attempt.objects.filter(
        seat__in=[job.key for job in jobs], state__in=POLLED, is_report_deleted=False
    )
    polls: dict[int, Outcome] = {
        attempt.seat_id: next_poll(attempt)
        for attempt in open_attempts.select_related("seat").prefetch_related("seat__schedule__assessment")
        if not is_no_show(attempt)
    }
    outcomes = polls | outcomes | {seat.pk: rest for seat in unasked.values()}
    return {job: outcomes.get(int(job.key)) for job in jobs}


def _from_listing(schedule: Schedule, unasked: dict[str, Seat], outcomes: dict[int, Outcome]) -> None:
    """Those that the listing lacks stay unasked: a missing row proves nothing."""
    for page, asked_at in pages(schedule):
        for candidate in page:
            if seat := unasked.pop(candidate.email.lower(), None):
                with _keeping_error(outcomes, seat):
                    observe_news(seat, candidate.sitting, asked_at)
        if not unasked:
            return


@contextmanager
def _keeping_error(outcomes: dict[int, Outcome], seat: Seat) -> Iterator[None]:
    """One seat's trouble holds up no other. Trouble with Mettl or the schedule ends the batch."""
    try:
        yield
    except Exception as error:
        if isinstance(error, (Unavailable, Denied, Missing)) and not isinstance(error, BadReply):
            raise
        outcomes[seat.pk] = error


def resume_polls(schedule: Schedule) -> None:
    """Poll those again whose window was reopened, and sooner those who turn out to have begun."""
    attempts = Attempt.objects.filter(seat__schedule=schedule, state__in=POLLED, is_report_deleted=False)
    fetches = work.FETCH.jobs().filter(group=schedule.pk)
    due = {
        int(key): None if tries else at for key, at, tries in fetches.values_list("key", "due_at", "tries")
    }
    overdue = []
    for attempt in attempts.select_related("seat").prefetch_related("seat__schedule__assessment"):
        at = due.get(attempt.seat_id)
        if not is_no_show(attempt) and (attempt.seat_id not in due or (at and at > next_poll(attempt))):
            overdue.append(attempt)
    work.fetch(attempt.seat for attempt in overdue)
    work.POLL_SESSION.owe_all(attempt.pk for attempt in overdue if attempt.session_id)
