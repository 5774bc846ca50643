"""Inviting and registering everyone who waits on a schedule. There is one job for a schedule."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from assessments.catalog.editing import edit_schedule
from assessments.catalog.mirror import note_missing
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from integrations.mettl import MAX_REGISTRATIONS, Missing, Refused, Registrant
from integrations.mettl.sittings import COMPLETED, IN_PROGRESS, Registration
from integrations.outbox.models import Job
from integrations.redaction import redact
from integrations.vendors import mettl_client

from . import work
from .cadence import next_poll
from .models import LIVE, Attempt, Seat, State
from .observing import NOT_SAT, digest
from .transitions import changing, lock_students, move, move_all, note

if TYPE_CHECKING:
    from portal.accounts.models import User

ROUND = 200
#: A sitting that we did not start has no link until we register its student.
NEEDS_LINK = Q(state=State.REGISTERING) | Q(state=State.IN_PROGRESS, link="", hold="", problem_code="")


@work.REGISTER.handler
def register(job: Job) -> datetime | None:
    offering = Offering.objects.select_related("schedule__assessment").filter(schedule=int(job.key)).first()
    if offering is None:
        return None
    attempts = offering.attempts.select_related("seat")
    waiting = list(attempts.filter(NEEDS_LINK).order_by("is_prepared", "pk")[:ROUND])
    try:
        if offering.schedule.by_invitation or offering.is_exposed:
            _withdraw(offering)
            # Those who were registered while the schedule was open would be shut out once it is closed.
            inside = attempts.filter(
                state__in=[State.READY, State.IN_PROGRESS], hold="", seat__is_invited=False
            )
            _sift([*waiting, *inside.exclude(NEEDS_LINK)[:ROUND]], partial(_invite, offering))
            waiting = list(attempts.filter(NEEDS_LINK, pk__in=[attempt.pk for attempt in waiting]))
        for start in range(0, len(waiting), MAX_REGISTRATIONS):
            _sift(waiting[start : start + MAX_REGISTRATIONS], partial(_register, offering))
    except Missing as error:
        note_missing(offering.schedule_id, error)
        _block(waiting, error.code, error.message)
    return timezone.now() if attempts.filter(NEEDS_LINK).exists() else None


def _sift(attempts: list[Attempt], call: Callable[[list[Attempt]], None]) -> None:
    """One bad row fails Mettl's whole call, so a refused batch is halved until that row stands alone."""
    if not attempts:
        return
    try:
        call(attempts)
    except Refused as error:
        if error.code in ("E002", "E007", "E008"):
            raise
        if len(attempts) == 1 or error.code == "E607":  # The account's limit is nobody's fault.
            _block(attempts, error.code, error.message)
        else:
            _sift(attempts[: len(attempts) // 2], call)
            _sift(attempts[len(attempts) // 2 :], call)


def _withdraw(offering: Offering) -> None:
    seats = Seat.objects.filter(schedule=offering.schedule, withdraw_at__isnull=False)
    # Read now: a seat that is flagged while Mettl is being called must keep its flag.
    flagged = seats.filter(withdraw_at__in=list(seats.values_list("withdraw_at", flat=True)))
    leaving = flagged.filter(~Exists(Attempt.objects.filter(seat=OuterRef("pk"), state__in=LIVE)))
    if emails := list(leaving.values_list("email", flat=True)):
        edit_schedule(offering.schedule, withdraw=emails, only_invitations=True)
        flagged.filter(email__in=emails).update(is_invited=False)
    flagged.update(withdraw_at=None)


def _invite(offering: Offering, attempts: list[Attempt]) -> None:
    people = {attempt.seat.email: attempt.student_name or attempt.seat.email for attempt in attempts}
    edit_schedule(offering.schedule, invite=people, only_invitations=True)
    Seat.objects.filter(pk__in=[attempt.seat_id for attempt in attempts]).update(is_invited=True)


def _register(offering: Offering, attempts: list[Attempt]) -> None:
    schedule = offering.schedule
    people = [Registrant(a.seat.email, a.registration, str(a.seat.token), a.extra_minutes) for a in attempts]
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
        fresh = Attempt.objects.filter(NEEDS_LINK, pk__in=[attempt.pk for attempt in attempts])
        for attempt in fresh.select_related("seat"):
            attempt.offering, answer = offering, answers.get(attempt.seat.email)
            if answer is None:
                _block_one(attempt, "E000", "No answer")
            elif attempt.seat.email in refused:
                _block_one(attempt, answer.status, answer.message)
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
    move_all(registered, State.READY, "Registered with Mettl.", ["link", "mettl_status"])
    work.OPEN_SESSION.owe_all(attempt.pk for attempt in registered if attempt.session_id)
    # So that a poll has nothing to write until the test has begun.
    Seat.objects.filter(pk__in=[attempt.seat_id for attempt in answers]).update(answer_digest=digest(NOT_SAT))
    polls = defaultdict(list)
    for attempt in answers:
        polls[None if attempt.is_found else next_poll(attempt)].append(attempt.seat)
    for at, seats in polls.items():
        work.fetch(seats, at)


@transaction.atomic
def _block(attempts: list[Attempt], code: str, message: str) -> None:
    lock_students(attempt.user_id for attempt in attempts)
    for attempt in Attempt.objects.filter(NEEDS_LINK, pk__in=[attempt.pk for attempt in attempts]):
        _block_one(attempt, code, message)


def _block_one(attempt: Attempt, code: str, message: str) -> None:
    attempt.problem_code = code[:40]
    attempt.problem = redact(message.replace(attempt.offering.schedule.access_key, "…"))
    text = f"Mettl refused the registration: {attempt.problem} ({code})."
    if attempt.state == State.REGISTERING:
        move(attempt, State.BLOCKED, text)
    else:
        attempt.save()
        note(attempt, text)


def retry(attempt: Attempt, by: "User") -> None:
    with changing(attempt) as attempt:
        if attempt.state == State.BLOCKED:
            attempt.problem_code = attempt.problem = ""
            move(attempt, State.REGISTERING, "Registration is tried again.", by)
        elif attempt.state == State.IN_PROGRESS and not attempt.link:
            Attempt.objects.filter(pk=attempt.pk).update(problem_code="", problem="")
        elif attempt.state != State.REGISTERING:
            raise Refusal("It is not waiting to be registered.")
        work.REGISTER.owe(attempt.seat.schedule_id)
