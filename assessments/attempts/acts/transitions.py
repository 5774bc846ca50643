"""How an attempt changes: under its student's lock, by the table of moves, with a timeline entry."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING

from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from assessments.proctoring import work as proctoring_work
from integrations.database import Write, insert, prepared, updating

from .. import work
from ..models import MOVES, Attempt, Entry, Seat, State

if TYPE_CHECKING:
    from portal.accounts.models import User


def lock_students(user_ids: Iterable[int]) -> None:
    """Every change to someone's attempts takes this one lock first, which also rules out deadlocks."""
    if ids := set(user_ids):
        _lock(ids)


@prepared
def _lock(user_ids: set[int]) -> QuerySet["User", tuple[int]]:
    students = get_user_model().objects.filter(pk__in=user_ids).order_by("pk")
    return students.select_for_update(no_key=True).values_list("pk")


def loaded() -> QuerySet[Attempt]:
    return Attempt.objects.select_related(
        "user", "seat__schedule__run", "offering__schedule__assessment", "session__exam", "result"
    )


@prepared
def _loaded(pk: int) -> QuerySet[Attempt]:
    return loaded().filter(pk=pk)


def find(pk: int | str) -> Attempt | None:
    """One of `loaded`, by its id or by a job's key."""
    return next(iter(_loaded(int(pk))), None)


def afresh(attempt: Attempt) -> Attempt:
    if (present := find(attempt.pk)) is None:
        raise Attempt.DoesNotExist(f"Attempt {attempt.pk} was deleted.")
    return present


@contextmanager
def changing(attempt: Attempt) -> Iterator[Attempt]:
    """A transaction in which the student is locked and the attempt is read afresh."""
    with transaction.atomic():
        lock_students([attempt.user_id])
        present = afresh(attempt)
        if present.user_id != attempt.user_id:  # Its account was merged into another meanwhile.
            lock_students([present.user_id])
            present = afresh(attempt)
        yield present


def note(attempt: Attempt, text: str, by: "User | None" = None, *, has_marks: bool = False) -> None:
    insert(Entry(attempt=attempt, text=text, by=by, has_marks=has_marks))


def move(attempt: Attempt, state: State, text: str, by: "User | None" = None) -> None:
    """Save the attempt in its new state."""
    _enter(attempt, state)
    attempt.save()
    note(attempt, text, by, has_marks=state == State.GRADED)


def move_all(attempts: list[Attempt], state: State, text: str, fields: list[str]) -> None:
    """The same for a batch, of which only `fields` are saved besides the state. A release offered it."""
    for attempt in attempts:
        _enter(attempt, state)
        attempt.save(update_fields=[*fields, "state", "changed_at"])
        note(attempt, text)


def move_to_ready(attempts: list[Attempt], text: str) -> None:
    """`move_all` for a hall that was just registered: it saves the link and Mettl's status."""
    for attempt in attempts:
        _enter(attempt, State.READY)
        _save_ready(attempt.pk, attempt.link, attempt.mettl_status, attempt.changed_at)
    Entry.objects.bulk_create(Entry(attempt=attempt, text=text) for attempt in attempts)


@prepared
def _save_ready(pk: int, link: str, status: str, now: datetime) -> Write:
    attempt = Attempt.objects.filter(pk=pk)
    return updating(attempt, state=State.READY, link=link, mettl_status=status, changed_at=now)


def _enter(attempt: Attempt, state: State) -> None:
    if state not in MOVES[attempt.state]:
        raise ValueError(f"An attempt cannot go from {attempt.state} to {state}.")
    attempt.state, attempt.changed_at = state, timezone.now()


def ask_afresh(seat: Seat) -> None:
    """Fetch the seat, and record when Mettl answered, even if it says what it said before."""
    Seat.objects.filter(pk=seat.pk).update(answer_digest="")
    work.fetch([seat])


def unseal(seat: Seat, why: str) -> None:
    """Follow the seat's sitting again, if its report was to be deleted and was not."""
    for attempt in seat.attempts.filter(sealed_at__isnull=False, is_report_deleted=False):
        Attempt.objects.filter(pk=attempt.pk).update(sealed_at=None)
        note(attempt, f"Unsealed, because {why}.")
        work.fetch([seat])


def cancel(attempt: Attempt, text: str, *, code: str = "", by: "User | None" = None) -> None:
    """Cancel an attempt that has not begun, and take back what the vendors were given for it."""
    was_clearing = attempt.state == State.CLEARING  # Its seat still holds the earlier sitting.
    attempt.link, attempt.problem_code, attempt.problem = "", code, ""
    attempt.needs_review = attempt.appeals.filter(answered_at=None).exists()  # They were promised an answer.
    move(attempt, State.CANCELLED, text, by)
    if was_clearing:
        unseal(attempt.seat, "the retake was cancelled")
    else:
        Seat.objects.filter(pk=attempt.seat_id).update(withdraw_at=timezone.now(), answer_digest="")
        work.REGISTER.owe(attempt.seat.schedule_id)
    if session := attempt.session:
        session.is_withdrawn = True
        session.save(update_fields=["is_withdrawn"])
        work.OPEN_SESSION.jobs(attempt.pk).filter(due_at=None).delete()
        proctoring_work.WITHDRAW.owe(session.pk)
