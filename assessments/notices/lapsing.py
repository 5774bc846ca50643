"""One reminder before access to a paid test ends unused."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from assessments.attempts.acts.transitions import lock_students
from assessments.attempts.rules.eligibility import Standing
from assessments.attempts.rules.standings import entitlements_by_test, standings
from assessments.bookings import deadlines
from assessments.entitlements.models import Entitlement
from integrations.outbox.models import Job

from . import work
from .models import LapseCheck

if TYPE_CHECKING:
    from portal.accounts.models import User

NOTICE = timedelta(days=3)
BATCH = 200


@work.WARN_OF_LAPSE.handler
def warn_of_lapse(job: Job) -> datetime | None:
    now = timezone.now()
    holders = {
        e.user_id for e in _unchecked(now).defer("included", "sent_terms") if e.user_id and _is_due(e, now)
    }
    for user in get_user_model().objects.filter(pk__in=list(holders)[:BATCH]):
        _warn(user, now)
    return now if len(holders) > BATCH else None


def _unchecked(now: datetime) -> QuerySet[Entitlement]:
    ending = Entitlement.objects.filter(
        user__isnull=False, revoked_at=None, valid_until__gt=now, valid_until__lte=now + NOTICE
    )
    return ending.exclude(lapse_check__ends_at=F("valid_until"))


def _is_due(entitlement: Entitlement, now: datetime) -> bool:
    """Short access waits until it is half over, so that the reminder does not come with the grant."""
    began = max(entitlement.created_at, entitlement.valid_from or entitlement.created_at)
    return entitlement.valid_until is not None and entitlement.valid_until - now <= now - began


@transaction.atomic
def _warn(user: "User", now: datetime) -> None:
    lock_students([user.pk])
    due = {entitlement for entitlement in _unchecked(now).filter(user=user) if _is_due(entitlement, now)}
    for entitlement in due:
        checked: dict[str, Any] = {"ends_at": entitlement.valid_until}
        LapseCheck.objects.update_or_create(entitlement=entitlement, defaults=checked)
    tests = [pk for pk, held in entitlements_by_test(user).items() if due.intersection(held)]
    ends = [(where.offering, _lapses_unused(where, due)) for where in standings(user, among=tests)]
    if lapsing := [(offering, end) for offering, end in ends if end]:
        user.send_mail("access_ends", lapsing=lapsing)


def _lapses_unused(where: Standing, due: set[Entitlement]) -> datetime | None:
    """When they lose this test, if a reminder could still help."""
    if not where.offering.is_paid or not where.offering.is_offered or not where.allowance.left:
        return None
    ends = {e.pk: e.valid_until for e in where.entitlements if e in due and e.valid_until}
    end = max(ends.values())
    is_used = any(a.has_begun and not a.returned_at and a.entitlement_id in ends for a in where.attempts)
    has_passed = where.result is not None and where.result.passed
    if is_used or has_passed or where.booking or where.allowance_at(end).left:
        return None
    return end if _has_a_chance(where, end) else None


def _has_a_chance(where: Standing, end: datetime) -> bool:
    runs = [run for run in where.offering.public_runs if run.is_open(where.now)]
    too_late = [r for r in runs if r.needs_booking and deadlines.has_passed(deadlines.to_book(r), where.now)]
    spans = (run.schedule.next_span(where.now) for run in runs if run not in too_late)
    return any(span is None or span.opens < end for span in spans)
