"""What a change to someone's entitlements does to their live attempts."""

from collections.abc import Collection
from contextlib import suppress
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from assessments.proctoring import work as proctoring_work

from ..models import LIVE, Attempt, Hold, State
from ..rules.allowance import allowance_for
from ..rules.eligibility import Barred
from . import holds
from .settling import settle
from .starting import EXTRA_TIME, can_register_anew, restart
from .transitions import cancel, loaded, lock_students, note

if TYPE_CHECKING:
    from portal.accounts.models import User


@transaction.atomic
def reconcile(user_ids: Collection[int], by: "User | None" = None) -> None:
    lock_students(user_ids)
    # In one order for everybody, because each change also locks its schedule's registration job.
    for attempt in loaded().filter(user__in=user_ids, state__in=LIVE).order_by("offering_id", "pk"):
        if attempt.entitlement and attempt.entitlement.revoked_at and Hold.REVOKED not in attempt.holds:
            _revoke(attempt, by)
        if can_register_anew(attempt):
            _update_extra_time(attempt)


def _revoke(attempt: Attempt, by: "User | None") -> None:
    if (allowance := allowance_for(attempt, timezone.now())).left:
        attempt.entitlement = allowance.entitlement
        attempt.save(update_fields=["entitlement"])
        note(attempt, "Its entitlement was revoked, but the student has another right to this test.", by)
    elif attempt.state != State.IN_PROGRESS:
        cancel(attempt, "Cancelled: the entitlement was revoked.", code="revoked", by=by)
    elif holds.place(attempt, Hold.REVOKED, by):
        settle(attempt)
        if attempt.session:
            proctoring_work.WITHDRAW.owe(attempt.session.pk, began=True)


def _update_extra_time(attempt: Attempt) -> None:
    if allowance_for(attempt, timezone.now()).extra_minutes != attempt.extra_minutes:
        with suppress(Barred):
            restart(attempt, EXTRA_TIME)
