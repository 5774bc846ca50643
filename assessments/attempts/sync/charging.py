"""What a sitting costs once Mettl confirms that it began, and whether it should have begun."""

from datetime import datetime

from django.contrib.auth import get_user_model
from django.utils import timezone

from ..acts import booking, holds
from ..models import Attempt, Hold
from ..rules.allowance import allowance_for
from ..rules.cadence import IDLE
from .identity import SECOND


def charge(attempt: Attempt) -> None:
    """The test has begun: spend an attempt, and hold the result if it should not have begun."""
    began = attempt.started_at or timezone.now()
    if not attempt.is_found:
        began = max(began, attempt.launched_at or attempt.created_at)  # Mettl's clock may be behind ours.
    had_place = booking.attend(attempt)
    allowance = allowance_for(attempt, began)
    attempt.entitlement = allowance.entitlement
    if doubt := _doubt_about_address(attempt, began):
        holds.place(attempt, doubt)
    if not attempt.user.is_active:
        holds.place(attempt, Hold.DEACTIVATED)
    if not allowance.left:
        holds.place(attempt, Hold.UNENTITLED)
    if attempt.is_found and (attempt.session or attempt.offering.proctoring):
        holds.place(attempt, Hold.UNPROCTORED)
        attempt.session = None
    if allowance.entitlement and allowance.entitlement.revoked_at:
        holds.place(attempt, Hold.REVOKED)
    if not had_place:
        holds.place(attempt, Hold.UNBOOKED)


def hold_if_access_is_gone(attempt: Attempt) -> None:
    """It was reopened, so a revocation or a deactivation that spared it as finished now applies to it.

    No other entitlement is charged: the student did not choose this, and may have plans for that one.
    """
    if not attempt.user.is_active:
        holds.place(attempt, Hold.DEACTIVATED)
    if _was_revoked_before_the_end(attempt):
        holds.place(attempt, Hold.REVOKED)


def _was_revoked_before_the_end(attempt: Attempt) -> bool:
    if not (revoked_at := attempt.entitlement and attempt.entitlement.revoked_at):
        return False
    return attempt.finished_at is None or revoked_at < attempt.finished_at + SECOND


def _doubt_about_address(attempt: Attempt, began: datetime) -> Hold | None:
    """Whoever takes over an address can come in by the public link, and Mettl sees the same person."""
    if attempt.launched_at and began - attempt.launched_at < IDLE:
        return None
    owner = get_user_model().objects.owner_of(attempt.seat.email, began)
    if owner is None:
        return None if attempt.seat.email == attempt.user.email else Hold.GIVEN_UP
    return None if owner == attempt.user else Hold.ADDRESS


def forgive_late_revocation(attempt: Attempt) -> None:
    """We may hear of a test's end only after a revocation that came later still."""
    is_revoked = Hold.REVOKED in attempt.holds and attempt.entitlement and attempt.entitlement.revoked_at
    if is_revoked and not _was_revoked_before_the_end(attempt):
        holds.drop(
            attempt, Hold.REVOKED, "The test had ended before the entitlement was revoked, so that is no bar."
        )
