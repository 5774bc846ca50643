"""Inviting and registering everyone who waits on a schedule. There is one job for a schedule."""

from collections import defaultdict
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from assessments.catalog.editing import edit_schedule
from assessments.catalog.mirror import note_missing
from assessments.catalog.models import Run
from assessments.catalog.refusals import Refusal
from integrations.database import Write, prepared, updating
from integrations.mettl import MAX_REGISTRATIONS, ErrorCode, MettlError, Missing, Refused, Registrant
from integrations.mettl.sittings import COMPLETED, IN_PROGRESS, Registration
from integrations.outbox.models import Job
from integrations.outbox.patience import REFUSAL_TIME
from integrations.vendors import mettl_client

from .. import work
from ..acts.transitions import changing, lock_students, move, move_to_ready
from ..models import LIVE, Attempt, Seat, Setback, State
from ..rules.cadence import next_poll
from .line import Line, still_unlinked
from .observing import NOT_SAT, digest
from .sifting import LONE_FAILURES, Sieve, block, set_back

if TYPE_CHECKING:
    from portal.accounts.models import User

ROUND = 200


@work.REGISTER.handler
def register(job: Job) -> datetime | None:
    if (run := next(iter(_run_on(int(job.key))), None)) is None:
        return None
    line = Line(run, ROUND)
    waiting = line.for_links()
    inviting = Sieve(run.schedule, partial(_invite, run))
    registering = Sieve(run.schedule, partial(_register, run))
    unwithdrawn = None
    try:
        if line.is_closed:
            unwithdrawn = _withdraw(run, inviting)
            inviting.sift([*waiting, *line.for_invitations()], 2 * ROUND)
            failed = {attempt for batch, _ in inviting.failures for attempt in batch}
            waiting = line.still_in(attempt for attempt in waiting if attempt not in failed)
        registering.sift(waiting, MAX_REGISTRATIONS)
    except Missing as error:
        note_missing(run.schedule_id, error)
        block(still_unlinked(waiting), error.code, error.message)
        return timezone.now() if line.for_links() else None
    line.forget_old_setbacks()
    again = line.next_turn()
    stoppage = registering.stoppage or (None if registering.has_passed else inviting.stoppage)
    if stoppage and again:
        raise stoppage
    if unwithdrawn and again is None:
        raise unwithdrawn
    return again


@prepared
def _run_on(schedule_id: int) -> QuerySet[Run]:
    return Run.objects.filter(schedule=schedule_id).select_related("offering", "schedule__assessment")


@prepared
def _withdrawal_times(schedule_id: int) -> QuerySet[Seat, datetime | None]:
    seats = Seat.objects.filter(schedule=schedule_id, withdraw_at__isnull=False)
    return seats.values_list("withdraw_at", flat=True)


@prepared
def _with_extra_time(seats: list[int]) -> QuerySet[Attempt, int]:
    return Attempt.objects.filter(seat__in=seats, extra_minutes__gt=0).values_list("seat", flat=True)


@prepared
def _change_seats(seats: list[int], **values: object) -> Write:
    return updating(Seat.objects.filter(pk__in=seats), **values)


def _withdraw(run: Run, sieve: Sieve) -> MettlError | None:
    """Returns the error of a withdrawal that failed, which holds up neither the others nor any newcomer."""
    # Read now: a seat that is flagged while Mettl is being called must keep its flag.
    if not (times := _withdrawal_times(run.schedule_id)):
        return None
    flagged = Seat.objects.filter(schedule=run.schedule, withdraw_at__in=times)
    leaving = flagged.filter(~Exists(Attempt.objects.filter(seat=OuterRef("pk"), state__in=LIVE)))
    emails = list(leaving.order_by("withdraw_at").values_list("email", flat=True))
    batches = [emails] if emails else []
    errors: list[MettlError] = []
    while batches and len(errors) < LONE_FAILURES:
        batch = batches.pop()
        try:
            edit_schedule(run.schedule, withdraw=batch, only_invitations=True)
        except Exception as caught:
            error = sieve.explain(caught)
            if len(batch) > 1:
                batches += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
            else:
                errors.append(error)
                flagged.filter(email__in=batch).update(withdraw_at=timezone.now())  # To the back of the line.
        else:
            flagged.filter(email__in=batch).update(is_invited=False, withdraw_at=None)
    if errors:
        return errors[0]
    flagged.update(withdraw_at=None)
    return None


def _invite(run: Run, attempts: list[Attempt]) -> None:
    people = {attempt.seat.email: attempt.student_name or attempt.seat.email for attempt in attempts}
    edit_schedule(run.schedule, invite=people, only_invitations=True)
    _change_seats([attempt.seat_id for attempt in attempts], is_invited=True)


def _register(run: Run, attempts: list[Attempt]) -> None:
    schedule = run.schedule
    had_extra = set(_with_extra_time([attempt.seat_id for attempt in attempts]))
    people = [
        Registrant(a.seat.email, a.registration, str(a.seat.token), a.extra_minutes, a.seat_id in had_extra)
        for a in attempts
    ]
    answers = mettl_client().register(schedule.access_key, people)
    refused = {
        email for email, row in answers.items() if not row.url and row.status not in (COMPLETED, IN_PROGRESS)
    }
    if refused and not schedule.by_invitation:
        edit_schedule(schedule, only_invitations=True)
        schedule.refresh_from_db()
        if schedule.by_invitation:  # It was closed at Mettl since the last sync. The next round invites them.
            return
    with transaction.atomic():
        lock_students(attempt.user_id for attempt in attempts)
        answered = {}
        for attempt in still_unlinked(attempts):
            attempt.offering, attempt.seat.schedule = run.offering, schedule
            answer = answers.get(attempt.seat.email)
            if answer is None:
                set_back([attempt], Refused("No answer", ErrorCode.CATCH_ALL), REFUSAL_TIME)
            elif attempt.seat.email in refused:
                block([attempt], answer.status, answer.message)
            else:
                answered[attempt] = answer
        _accept(answered)


def _accept(answers: dict[Attempt, Registration]) -> None:
    registered = []
    for attempt, answer in answers.items():
        attempt.link, attempt.mettl_status = answer.url, answer.status
        if attempt.state == State.IN_PROGRESS:
            attempt.problem_code = "" if answer.url else answer.status[:40]
            attempt.save()
        elif answer.status in (COMPLETED, IN_PROGRESS):
            # It began without us. The fetch decides whether it is held, and until then nobody gets the link.
            attempt.is_found, attempt.link = True, ""
            move(attempt, State.READY, "Mettl has a sitting under this address already.")
        else:
            registered.append(attempt)
    move_to_ready(registered, "Registered with Mettl.")
    work.OPEN_SESSION.owe_all(attempt.pk for attempt in registered if attempt.session_id)
    # So that a poll has nothing to write until the test has begun.
    _change_seats([attempt.seat_id for attempt in answers], answer_digest=digest(NOT_SAT))
    polls = defaultdict(list)
    for attempt in answers:
        polls[None if attempt.is_found else next_poll(attempt)].append(attempt.seat)
    for at, seats in polls.items():
        work.fetch(seats, at)


def retry(attempt: Attempt, by: "User") -> None:
    with changing(attempt) as attempt:
        if attempt.state == State.BLOCKED:
            attempt.problem_code = attempt.problem = ""
            move(attempt, State.REGISTERING, "Registration is tried again.", by)
        elif attempt.is_live and attempt.link and attempt.session and not attempt.session.candidate_id:
            Attempt.objects.filter(pk=attempt.pk).update(problem_code="", problem="")
            work.OPEN_SESSION.owe(attempt.pk)
        elif (attempt.is_live and attempt.problem) or (
            attempt.state == State.IN_PROGRESS and not attempt.link
        ):
            Attempt.objects.filter(pk=attempt.pk).update(problem_code="", problem="")
        elif attempt.state != State.REGISTERING:
            raise Refusal("It is not waiting to be registered.")
        Setback.objects.filter(attempt=attempt).delete()
        work.REGISTER.owe(attempt.seat.schedule_id)
