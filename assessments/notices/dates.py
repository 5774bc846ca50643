"""Telling people that their date was moved or cancelled. Those with a booking hear from `bookings`."""

from datetime import datetime
from typing import TYPE_CHECKING

from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from assessments.attempts.models import NOT_BEGUN, OVER, Attempt, State
from assessments.attempts.rules.allowance import covering, entitlements_to
from assessments.catalog import runs
from assessments.catalog import work as catalog_work
from assessments.catalog.models import Offering, Run
from assessments.catalog.refusals import Refusal
from assessments.entitlements.models import Entitlement
from integrations.outbox.models import Job

from . import work

if TYPE_CHECKING:
    from portal.accounts.models import User


def expecting(run: Run) -> "QuerySet[User]":
    """Everyone who counts on this date, or waits for a place on it."""
    return _people(Q(pk__in=run.bookings.open().values("user")) | _without_booking(run))


def short_of_access(run: Run, opens: datetime) -> "QuerySet[User]":
    """Those of them whose access ends before that time."""
    people = expecting(run)
    if not run.offering.is_paid:
        return people.none()
    return people.exclude(pk__in=_lasting(run.offering, opens).values("user"))


def _people(which: Q) -> "QuerySet[User]":
    return get_user_model().objects.filter(which, is_active=True).order_by("email")


def _without_booking(run: Run) -> Q:
    """Those who are registered on it. At a test's only date, also whoever has yet to sit the test."""
    offering = run.offering
    registered = Attempt.objects.filter(seat__schedule=run.schedule_id, state__in=NOT_BEGUN)
    which = Q(pk__in=registered.values("user"))
    if offering.only_run == run:
        entitled = Q(pk__in=_lasting(offering, timezone.now()).values("user"))
        asked = Q(pk__in=offering.reminders.values("user"))
        sat = offering.attempts.filter(state__in=[State.IN_PROGRESS, *OVER], returned_at=None)
        which |= (entitled | asked) & ~Q(pk__in=sat.values("user"))
    return which & ~Q(pk__in=offering.bookings.open().values("user"))


def _lasting(offering: Offering, until: datetime) -> QuerySet[Entitlement]:
    lasts = Q(valid_until=None) | Q(valid_until__gt=until)
    return Entitlement.objects.filter(covering(offering), lasts, revoked_at=None).exclude(user=None)


@transaction.atomic
def call_off(run: Run) -> None:
    """Cancel a date. Its places and registrations are taken back, and what was sat on it stands."""
    run = Run.objects.select_for_update(no_key=True).get(pk=run.pk)
    if run.cancelled_at:
        raise Refusal("That date was cancelled already.")
    if run.has_closed(timezone.now()):
        raise Refusal("That date has passed.")
    _owe_mail(run)  # While it is still their date.
    run.cancelled_at = timezone.now()
    runs.save(run)


def _owe_mail(run: Run) -> None:
    if run.offering.is_published:
        people = _people(_without_booking(run)).values_list("pk", flat=True)
        work.TELL_OF_DATE.owe_all(f"{run.pk} {user_id}" for user_id in people)


@catalog_work.DATE_CHANGED.handler
@transaction.atomic
def follow_date(job: Job) -> None:
    run = Run.objects.select_for_update(no_key=True).filter(schedule=int(job.key), cancelled_at=None).first()
    if run is None or not _is_ours(job):
        return
    if not (run.schedule.is_deleted or run.schedule.assessment.is_deleted):
        _owe_mail(run)
        catalog_work.RUN_SAVED.owe(run.pk)
    elif run.span and not run.has_closed(timezone.now()):
        call_off(run)


@work.TELL_OF_DATE.handler
@transaction.atomic
def tell(job: Job) -> None:
    run_id, user_id = job.key.split()
    if not _is_ours(job) or (user := get_user_model().objects.filter(pk=user_id).first()) is None:
        return
    run = Run.objects.get(pk=run_id)
    user.send_mail("date_changed", run=run, offering=run.offering, access_ends=_access_ends(user, run))


def _is_ours(job: Job) -> bool:
    """The job goes with what it writes, so that neither a crash nor a second worker can mail twice."""
    return Job.objects.filter(pk=job.pk).delete()[0] > 0


def _access_ends(user: "User", run: Run) -> datetime | None:
    """When it does, if that is before the date."""
    if not run.offering.is_paid or run.span is None:
        return None
    kept = [e for e in entitlements_to(run.offering, user.pk) if not e.revoked_at]
    ends = [e.valid_until for e in kept if e.valid_until and e.valid_until <= run.span.opens]
    return max(ends, default=None) if len(ends) == len(kept) else None
