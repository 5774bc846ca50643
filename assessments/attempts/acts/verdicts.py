"""A student hears when marks or a verdict that they were shown change, and their certificate follows."""

from .. import work
from ..models import Attempt, Result
from ..rules.visibility import is_withdrawn, visible_result


def follow(attempt: Attempt, *, was_shown: bool, was_known: bool) -> None:
    """The end of settling. Before it, the result was on the student's page, or had been at some time."""
    has_changed = announce(attempt, is_silent=not was_known)
    if attempt.was_released:
        work.ANNOUNCE.owe(attempt.uuid)
    result: Result | None = getattr(attempt, "result", None)
    if result is None or not result.announced:
        return
    is_newly_shown = attempt.released_at and not was_shown
    if has_changed or is_newly_shown or attempt.is_voided or is_withdrawn(attempt):
        work.CERTIFY.owe(attempt.pk)


def announce(attempt: Attempt, reason: str = "", *, is_silent: bool = False) -> bool:
    """Returns whether there was news. A release has a mail of its own, and so is silent here."""
    result = visible_result(attempt)
    if result is None or result.summary == result.announced:
        return False
    if result.announced and not is_silent:
        attempt.user.send_mail("result_changed", attempt=attempt, reason=reason)
    result.announced = result.summary
    result.save(update_fields=["announced"])
    return True
