"""What a change to a student, their access or their test does to live attempts and to bookings."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from assessments.bookings import work as bookings_work
from assessments.catalog import work as catalog_work
from assessments.catalog.models import Offering
from assessments.proctoring import work as proctoring_work
from integrations.database import prepared

from .. import work
from ..models import LIVE, NOT_BEGUN, Attempt, Hold, Problem, State
from ..rules.allowance import allowance_for
from . import booking, holds
from .renewing import renew
from .settling import settle
from .transitions import cancel, loaded, lock_students, note

if TYPE_CHECKING:
    from portal.accounts.models import User


def recheck_student(user: "User") -> None:
    """Call it in the transaction that changes their name, details or address."""
    if user.attempts.filter(state__in=NOT_BEGUN).exists():
        work.RECHECK_STUDENT.owe(user.pk)


def recheck_test(offering: Offering) -> None:
    """Call it in the transaction that changes the test."""
    for run in offering.all_runs:
        bookings_work.follow(run)
    waiting = offering.attempts.filter(state__in=NOT_BEGUN).order_by()
    catalog_work.RECHECK.owe_all(waiting.values_list("seat__schedule", flat=True).distinct())


@transaction.atomic
def reconcile(user_ids: Collection[int], by: "User | None" = None) -> None:
    """Follow a change to these students' entitlements or accounts, at once."""
    lock_students(user_ids)
    booking.follow_access(user_ids, by)
    for attempt in _concerned(set(user_ids)):
        _follow_account(attempt, by)
        _follow_entitlement(attempt, by)
        renew(attempt, by=by)


@prepared
def _concerned(user_ids: set[int]) -> QuerySet[Attempt]:
    """In one order for everybody, because each change also locks its schedule's registration job."""
    is_open = Q(state__in=LIVE) | Q(hold__gt="", sealed_at=None)
    return loaded().filter(is_open, user__in=user_ids).order_by("offering_id", "pk")


def _follow_account(attempt: Attempt, by: "User | None") -> None:
    if attempt.user.is_active:
        if not attempt.is_found:  # One that was sat by an old link stays for an admin to judge.
            _let_back_in(attempt, Hold.DEACTIVATED, "The account is active again.", by)
    elif attempt.is_live:
        _shut_out(attempt, Hold.DEACTIVATED, "Cancelled: the account was deactivated.", by)


def _follow_entitlement(attempt: Attempt, by: "User | None") -> None:
    if attempt.entitlement is None:
        return
    if not attempt.entitlement.revoked_at:
        _let_back_in(attempt, Hold.REVOKED, "Its entitlement was restored.", by)
    elif not attempt.is_live or attempt.holdings.filter(reason=Hold.REVOKED).exists():
        return  # A hold that an admin has lifted settles it too.
    elif (allowance := allowance_for(attempt, timezone.now())).left:
        attempt.entitlement = allowance.entitlement
        attempt.save(update_fields=["entitlement"])
        note(attempt, "Its entitlement was revoked, but the student has another right to this test.", by)
    else:
        _shut_out(attempt, Hold.REVOKED, "Cancelled: the entitlement was revoked.", by)


def _shut_out(attempt: Attempt, reason: Hold, cancellation: str, by: "User | None") -> None:
    if attempt.state != State.IN_PROGRESS:
        cancel(attempt, cancellation, code=Problem.REVOKED, by=by)
    elif holds.place(attempt, reason, by):
        settle(attempt)
        if attempt.session:
            proctoring_work.WITHDRAW.owe(attempt.session.pk, began=True)


def _let_back_in(attempt: Attempt, reason: Hold, why: str, by: "User | None") -> None:
    if not holds.drop(attempt, reason, f"The hold is lifted. {why}", by):
        return
    settle(attempt)
    if attempt.is_live and not attempt.hold:
        work.REGISTER.owe(attempt.seat.schedule_id)  # It may have been refused a link while it was held.
        if attempt.session:
            proctoring_work.WITHDRAW.jobs(attempt.session.pk).delete()
