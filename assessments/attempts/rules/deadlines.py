"""By when a student must book or begin their next attempt, or lose it."""

from datetime import datetime

from assessments.bookings.deadlines import earliest, to_book
from assessments.catalog.models import Run
from assessments.entitlements.models import Validity

from .eligibility import Standing


def own_run(where: Standing) -> Run | None:
    """None while they have yet to choose one."""
    return where.run if where.booked_run or where.live or not where.offering.needs_booking else None


def access_ends(where: Standing) -> datetime | None:
    """The end of the entitlement that would pay for it, even one that has yet to begin."""
    if payer := where.allowance.entitlement:
        return payer.valid_until
    if not where.offering.is_paid:
        return None
    coming = [e for e in where.entitlements if e.status == Validity.UPCOMING]
    return min((e.valid_until for e in coming if e.valid_until), default=None)


def deadline_of(where: Standing) -> datetime | None:
    """The end of their access or their last chance to begin or book, whichever comes first."""
    is_under_way = where.live is not None and where.live.has_begun
    if is_under_way or (where.finished and not where.allowance.left):
        return None
    first = earliest(access_ends(where), _last_chance(where))
    return first if first and where.now < first else None


def _last_chance(where: Standing) -> datetime | None:
    if own := own_run(where):
        return own.span.closes if own.span else None
    ends = [to_book(run) for run in where.offering.public_runs]
    return max(filter(None, ends), default=None) if all(ends) else None
