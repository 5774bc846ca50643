"""Erasing a student: at the vendors first, and our own rows last, so that a retry knows what is left."""

from contextlib import suppress
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from assessments.attempts import work as attempts_work
from assessments.attempts.acts.booking import follow_access
from assessments.attempts.acts.transitions import cancel, loaded, lock_students
from assessments.attempts.models import NOT_BEGUN
from assessments.attempts.sync.reports import delete_reports
from assessments.catalog.models import Schedule
from assessments.catalog.refusals import Refusal
from assessments.orders.accounts import forget_buyer
from assessments.proctoring.models import Incident
from integrations import examunit
from integrations.inbox.models import Event, Source
from integrations.outbox.models import Job
from integrations.outbox.work import NotYet
from integrations.vendors import examunit_client

from .. import work
from ..models import Erasure, RosterImport
from ..rosters import uploads
from . import at_mettl
from .leftovers import addresses_of, erase_rows, erase_sign_ins, keys_of

if TYPE_CHECKING:
    from portal.accounts.models import User


@transaction.atomic
def confirm(erasure: Erasure, by: "User") -> None:
    is_waiting = Erasure.objects.select_for_update().filter(pk=erasure.pk, confirmed_at=None).exists()
    if not is_waiting or (user := erasure.user) is None:
        raise Refusal("It is confirmed already, or was withdrawn.")
    if user.is_staff or user.is_superuser:
        raise Refusal("This is a staff account. Take its rights away first.")
    lock_students([user.pk])
    user.is_active = False
    user.save(update_fields=["is_active"])
    follow_access([user.pk], by)
    for attempt in loaded().filter(user=user, state__in=NOT_BEGUN):
        cancel(attempt, "Cancelled for an erasure.", by=by)
    erasure.confirmed_at, erasure.confirmed_by = timezone.now(), by
    erasure.save()
    work.ERASE.owe(erasure.pk)


@work.ERASE.handler
def erase(job: Job) -> None:
    erasure = Erasure.objects.get(pk=job.key)
    if (user := erasure.user) is None:
        return
    opening = attempts_work.OPEN_SESSION.jobs().filter(key__in=keys_of(user.attempts.all()))
    opening.filter(due_at=None).delete()
    if opening.exists():
        raise NotYet("An ExamUnit candidate is still being created.")
    schedules = keys_of(Schedule.objects.filter(seats__user=user))
    if attempts_work.REGISTER.jobs().filter(key__in=schedules, lease__isnull=False).exists():
        raise NotYet("A registration that may include them is under way.")
    addresses = addresses_of(user)
    candidates = [session.candidate_id for session in user.proctoring_sessions.all() if session.candidate_id]
    at_mettl.erase(user, addresses)
    for candidate_id in candidates:
        with suppress(examunit.Missing):
            examunit_client().delete_candidate(candidate_id)
    with transaction.atomic():
        lock_students([user.pk])
        user.attempts.update(sealed_at=timezone.now())  # So that a PDF on its way is not kept.
    for attempt in user.attempts.all():
        delete_reports(attempt)
    for roster in RosterImport.objects.filter(has_files=True):
        if uploads.mentions(roster, addresses):
            uploads.drop_files(roster)
    erase_sign_ins(user)
    forget_buyer(user)
    with transaction.atomic():
        lock_students([user.pk])
        Event.objects.filter(source=Source.EXAMUNIT, subject__in=map(str, candidates)).delete()
        Incident.objects.filter(candidate_id__in=candidates).delete()
        attempts_work.ANNOUNCE.owe_all(user.attempts.filter(was_released=True).values_list("uuid", flat=True))
        erase_rows(user)
        Erasure.objects.filter(pk=erasure.pk).update(done_at=timezone.now())
