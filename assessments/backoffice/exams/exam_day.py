"""Registering everyone who is entitled, ahead of the day. It spends no attempt."""

from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING

from django.contrib.auth import get_user_model
from django.db import transaction
from django.utils import timezone

from assessments.attempts import work as attempts_work
from assessments.attempts.acts.access import recheck_test
from assessments.attempts.acts.starting import start
from assessments.attempts.acts.transitions import lock_students
from assessments.attempts.models import State
from assessments.attempts.rules.eligibility import Barred
from assessments.catalog.models import Offering
from assessments.proctoring.exams import exam_for
from integrations.mettl import MAX_REGISTRATIONS
from integrations.outbox.models import Job

from .. import work
from . import surveys
from .readiness import CAN_REGISTER, Readiness, readiness, unrevoked

if TYPE_CHECKING:
    from portal.accounts.models import User

BATCH = 2 * MAX_REGISTRATIONS


def prepare(offering: Offering, by: "User") -> None:
    """Those who are registered already are checked again, against Mettl's records too."""
    work.PREPARE.owe(offering.pk, by=by.pk)
    recheck_test(offering)
    waiting = offering.attempts.filter(state=State.READY).order_by()
    attempts_work.SWEEP.owe_all(waiting.values_list("seat__schedule", flat=True).distinct())


@work.PREPARE.handler
def register_everyone(job: Job) -> None:
    offering = Offering.objects.select_related("schedule__assessment").get(pk=job.key)
    by = get_user_model().objects.get(pk=job.payload["by"])
    people: list[Readiness] = [person for person in readiness(offering) if person.problem == CAN_REGISTER]
    users = [person.user for person in people if person.user]
    if offering.proctoring:  # Made inside a batch, an exam could deadlock it with a student's own Start.
        for minutes in set(unrevoked(offering).values_list("extra_minutes", flat=True)):
            for run in {person.run for person in people}:
                exam_for(offering, offering.schedule.assessment.extra_time(minutes), run)
    for first in range(0, len(users), BATCH):
        with transaction.atomic():  # They appear together, and so fill Mettl's calls.
            lock_students(user.pk for user in users[first : first + BATCH])
            for user in users[first : first + BATCH]:
                with suppress(Barred):
                    start(user, offering, prepared_by=by)
    work.SURVEY.owe(offering.pk)


@work.SURVEY.handler
def count_again(job: Job) -> datetime | None:
    """It follows a registration to its end, for as long as each count finds more who are ready."""
    offering = Offering.objects.get(pk=job.key)
    before, after = surveys.last(offering) or surveys.Survey(), surveys.take(offering)
    is_growing = after.is_large and after.whole.under_way and after.whole.ready > before.whole.ready
    return timezone.now() if is_growing else None
