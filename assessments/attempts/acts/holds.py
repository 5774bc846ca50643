"""The reasons for which an attempt is held. Call these with the student locked, and `settle` afterwards."""

from typing import TYPE_CHECKING

from django.utils import timezone

from ..models import Attempt, Hold
from .transitions import note

if TYPE_CHECKING:
    from portal.accounts.models import User


def place(attempt: Attempt, reason: Hold, by: "User | None" = None) -> bool:
    """Returns False, and changes nothing, if the reason stands already or an admin has lifted it."""
    is_new = attempt.holdings.get_or_create(reason=reason)[1]
    if is_new:
        note(attempt, f"Held for an admin. {reason.label}.", by)
        _summarise(attempt)
    return is_new


def lift(attempt: Attempt, reason: Hold, by: "User") -> bool:
    """An admin accepts the sitting in spite of this reason. Returns whether it stood."""
    stood = attempt.holdings.filter(reason=reason, lifted_at=None).update(lifted_at=timezone.now())
    if stood:
        note(attempt, f"A hold was lifted. {reason.label}.", by)
        _summarise(attempt)
    return bool(stood)


def drop(attempt: Attempt, reason: Hold, why: str, by: "User | None" = None) -> bool:
    """The reason is no longer true, and so can be placed again should it recur. Returns whether it stood."""
    stood = reason in attempt.holds
    attempt.holdings.filter(reason=reason).delete()
    if stood:
        note(attempt, why, by)
        _summarise(attempt)
    return stood


def _summarise(attempt: Attempt) -> None:
    first = attempt.holdings.filter(lifted_at=None).first()
    attempt.hold = first.reason if first else ""
    if first:
        attempt.released_at = None
    attempt.save(update_fields=["hold", "released_at"])
