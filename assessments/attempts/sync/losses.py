"""Noticing a candidate or an invitation that Mettl no longer has. No callback tells of either."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from assessments.catalog.models import Schedule
from integrations.vendors import mettl_client

from .. import work
from ..acts.transitions import lock_students
from ..models import Attempt, Problem, Seat, State
from ..rules.cadence import IDLE, has_closed


def note_whether_known(seat: Seat, is_known: bool, asked_at: datetime) -> None:
    """Record whether Mettl, asked for this one address, knew it."""
    before, after = (Problem.LOST, "") if is_known else ("", Problem.LOST)
    registered = seat.attempts.filter(
        state=State.READY, is_found=False, changed_at__lte=asked_at, problem_code=before
    )
    if not registered.exists():
        return
    with transaction.atomic():
        lock_students([seat.user_id])
        if registered.update(problem_code=after) and not is_known:
            work.RECHECK_STUDENT.owe(seat.user_id)


def ask_about_unlisted(schedule: Schedule, listed: Collection[str]) -> None:
    """A row that a listing lacks proves nothing, so each is asked about by itself."""
    if not has_closed(schedule):
        seats = schedule.seats.filter(attempts__state=State.READY, asked_at__lt=timezone.now() - IDLE)
        work.fetch(seat for seat in seats if seat.email not in listed)


def check_invitations(schedule: Schedule) -> None:
    """Those whose invitation has gone are invited again by the schedule's next round of registration."""
    if not schedule.by_invitation or has_closed(schedule):
        return
    ready = Attempt.objects.filter(seat__schedule=schedule, state=State.READY, seat__is_invited=True)
    if expected := dict(ready.values_list("seat__email", "seat")):
        gone = expected.keys() - mettl_client().schedule(schedule.access_key).invited
        Seat.objects.filter(pk__in=[expected[email] for email in gone]).update(is_invited=False)
