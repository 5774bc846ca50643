"""Registering everyone who is entitled, ahead of the day. It spends no attempt."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from assessments.attempts.acts.starting import SAT_ALREADY, start
from assessments.attempts.acts.transitions import lock_students
from assessments.attempts.models import NO_SESSION, State
from assessments.attempts.rules import details
from assessments.attempts.rules.allowance import covering
from assessments.attempts.rules.eligibility import Barred, Standing
from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement
from assessments.proctoring.exams import exam_for
from integrations.mettl import MAX_REGISTRATIONS
from integrations.outbox.models import Job

from .. import work

if TYPE_CHECKING:
    from portal.accounts.models import User

BATCH = 2 * MAX_REGISTRATIONS
CAN_REGISTER = "Not registered yet."
UNDER_WAY = "Being registered."


class Readiness(NamedTuple):
    email: str
    user: "User | None"
    problem: str  # Empty once they are ready.


def _entitlements(offering: Offering) -> QuerySet[Entitlement]:
    return Entitlement.objects.filter(covering(offering), revoked_at=None)


def readiness(offering: Offering) -> Iterator[Readiness]:
    """For everyone entitled, in a fixed number of queries."""
    held, attempts = defaultdict(list), defaultdict(list)
    for entitlement in _entitlements(offering).exclude(user=None):
        held[entitlement.user_id].append(entitlement)
    for attempt in offering.attempts.exclude(state=State.CANCELLED).select_related("session", "result"):
        attempts[attempt.user_id].append(attempt)
    users, now = get_user_model().objects, timezone.now()
    entitled = users.filter(pk__in=_entitlements(offering).values("user"))
    verified = set(users.verified().filter(pk__in=entitled).values_list("pk", flat=True))
    taken = dict(offering.schedule.seats.values_list("email", "user_id"))
    for user in entitled.order_by("email"):
        where = Standing(user, offering, now).knowing(held[user.pk], attempts[user.pk], user.pk in verified)
        is_taken = taken.get(user.email, user.pk) != user.pk
        yield Readiness(user.email, user, _problem(user, where, is_taken))
    waiting = _entitlements(offering).filter(user=None).values_list("email", flat=True)
    for email in waiting.order_by("email").distinct():
        yield Readiness(email, None, "No account has verified this address.")


def _problem(user: "User", where: Standing, address_is_taken: bool) -> str:
    if not user.is_active:
        return "The account is deactivated."
    if attempt := where.live:
        if attempt.state == State.BLOCKED:
            return f"Mettl refused the registration: {attempt.problem}"
        if attempt.problem_code == NO_SESSION:
            return "ExamUnit refused the candidate. Its words are on the attempt's page."
        return "" if attempt.launch_url else UNDER_WAY
    if where.finished:
        return SAT_ALREADY
    if refusal := where.refusal_to_start(early=True):
        return str(refusal)
    if address_is_taken:
        return "Another account used this address for this test."
    fields = details.unknown_fields(user, where.offering.schedule.assessment)
    if missing := [field["name"] for field in fields if field["required"]]:
        return f"Has yet to give: {', '.join(missing)}."
    return CAN_REGISTER


def prepare(offering: Offering, by: "User") -> None:
    work.PREPARE.owe(offering.pk, by=by.pk)


@work.PREPARE.handler
def register_everyone(job: Job) -> None:
    offering = Offering.objects.select_related("schedule__assessment").get(pk=job.key)
    by = get_user_model().objects.get(pk=job.payload["by"])
    users = [person.user for person in readiness(offering) if person.user and person.problem == CAN_REGISTER]
    if offering.proctoring:  # Made inside a batch, an exam could deadlock it with a student's own Start.
        for minutes in set(_entitlements(offering).values_list("extra_minutes", flat=True)):
            exam_for(offering, offering.schedule.assessment.extra_time(minutes))
    for first in range(0, len(users), BATCH):
        with transaction.atomic():  # They appear together, and so fill Mettl's calls.
            lock_students(user.pk for user in users[first : first + BATCH])
            for user in users[first : first + BATCH]:
                with suppress(Barred):
                    start(user, offering, prepared_by=by)
