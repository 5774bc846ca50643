"""Erasing a student: at the vendors first, and our own rows last, so that a retry knows what is left."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from django.contrib.admin.models import LogEntry
from django.contrib.auth import get_user_model
from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from assessments.attempts import work as attempts_work
from assessments.attempts.acts.transitions import cancel, loaded, lock_students
from assessments.attempts.models import NOT_BEGUN, Seat
from assessments.attempts.sync.reports import delete_reports
from assessments.catalog.editing import edit_schedule
from assessments.catalog.models import Schedule
from assessments.catalog.refusals import Refusal
from assessments.entitlements.models import Entitlement
from assessments.proctoring.models import Incident
from integrations import examunit, mettl
from integrations.inbox.models import Event, Source
from integrations.outbox.mail import MAIL
from integrations.outbox.models import Job
from integrations.outbox.work import NotYet
from integrations.vendors import examunit_client, mettl_client

from .. import work
from ..models import Erasure, RosterImport
from ..rosters import uploads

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
    opening = attempts_work.OPEN_SESSION.jobs().filter(key__in=_keys(user.attempts.all()))
    opening.filter(due_at=None).delete()
    if opening.exists():
        raise NotYet("An ExamUnit candidate is still being created.")
    schedules = _keys(Schedule.objects.filter(seats__user=user))
    if attempts_work.REGISTER.jobs().filter(key__in=schedules, lease__isnull=False).exists():
        raise NotYet("A registration that may include them is under way.")
    addresses = {user.email, *user.former_addresses.values_list("email", flat=True)}
    candidates = [session.candidate_id for session in user.proctoring_sessions.all() if session.candidate_id]
    for schedule, email in _places_at_mettl(user, addresses):
        _erase_at_mettl(schedule, email)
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
    with transaction.atomic():
        lock_students([user.pk])
        Event.objects.filter(source=Source.EXAMUNIT, subject__in=map(str, candidates)).delete()
        Incident.objects.filter(candidate_id__in=candidates).delete()
        _erase_callbacks(user)
        _erase_rows(user, addresses)
        Erasure.objects.filter(pk=erasure.pk).update(done_at=timezone.now())


def _keys(rows: QuerySet[Any]) -> list[str]:
    return [str(pk) for pk in rows.values_list("pk", flat=True)]


def _places_at_mettl(user: "User", addresses: set[str]) -> set[tuple[Schedule, str]]:
    """Their seats, and their own sittings of our tests that were never taken in."""
    places = {(seat.schedule, seat.email) for seat in user.seats.select_related("schedule")}
    ours = {schedule.access_key: schedule for schedule in Schedule.objects.exclude(offering=None)}
    for email in addresses if ours else ():
        try:
            instances = mettl_client().instances(email)
        except mettl.Refused:
            continue
        for instance in instances:
            schedule = ours.get(instance.access_key)
            owner = get_user_model().objects.owner_of(email, instance.sitting.start_time or timezone.now())
            if (
                schedule
                and owner == user
                and not Seat.objects.filter(schedule=schedule, email=email).exists()
            ):
                places.add((schedule, email))
    return places


def _erase_at_mettl(schedule: Schedule, email: str) -> None:
    try:
        mettl_client().delete_report(schedule.access_key, email)
    except mettl.Refused as error:
        if error.code == "E005":
            raise NotYet(
                "A test is in progress at Mettl, which deletes a report only once it has ended."
            ) from None
        if not isinstance(error, mettl.Missing) and error.code != "E004":
            raise
    with suppress(mettl.Missing):
        edit_schedule(schedule, withdraw=[email], only_invitations=True)


def _erase_callbacks(user: "User") -> None:
    """An address may have changed hands, so a callback is theirs by its seat, or else by its time."""
    addresses = {"", user.email, *user.former_addresses.values_list("email", flat=True)}
    seats = {
        str(token): owner
        for token, owner in Seat.objects.filter(email__in=addresses).values_list("token", "user")
    }
    theirs = []
    for event in Event.objects.filter(source=Source.METTL, subject__in=addresses).iterator():
        owner = next((owner for token, owner in seats.items() if token in event.body), None)
        if owner is None and event.subject:
            owner = getattr(get_user_model().objects.owner_of(event.subject, event.received_at), "pk", None)
        if owner == user.pk:
            theirs.append(event.pk)
    Event.objects.filter(pk__in=theirs).delete()


def _erase_rows(user: "User", addresses: set[str]) -> None:
    others = get_user_model().objects.exclude(pk=user.pk)
    unshared = addresses - set(others.filter(email__in=addresses).values_list("email", flat=True))
    entitlements = Entitlement.objects.filter(Q(user=user) | Q(user=None, email=user.email))
    entitlement_keys = _keys(entitlements)
    for rows in (entitlements, user.attempts.all(), get_user_model().objects.filter(pk=user.pk)):
        kind = ContentType.objects.get_for_model(rows.model)
        LogEntry.objects.filter(content_type=kind, object_id__in=_keys(rows)).delete()
    MAIL.jobs().filter(payload__to__in=list(unshared)).delete()
    attempts_work.DISCOVER.jobs(user.pk).delete()
    entitlements.delete()
    user.delete()
    Entitlement.history.filter(id__in=entitlement_keys).delete()  # Last, because deleting writes history.
