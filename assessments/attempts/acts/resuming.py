"""Coming back from a test: having submitted it, or to go on with it in a further proctoring session."""

from django.utils import timezone

from assessments.proctoring.models import Session

from .. import work
from ..models import Attempt
from .settling import settle
from .transitions import ask_afresh, changing, note


def resume(attempt: Attempt) -> None:
    """Open a further session, under the rules that the test began with. Lock the student first."""
    ended = attempt.session
    assert ended is not None
    attempt.session = Session.objects.create(
        exam=ended.exam,
        user=attempt.user,
        rules_shown_at=ended.rules_shown_at,
        replaces=ended,
        resumed_at=timezone.now(),
    )
    attempt.decision, attempt.submitted_at = "", None  # What was cleared is no longer the whole sitting.
    attempt.save(update_fields=["session", "decision", "submitted_at"])
    note(attempt, f"The student asked to go on, in proctoring session {len(attempt.session.with_earlier)}.")
    settle(attempt)
    work.OPEN_SESSION.owe(attempt.pk)


def come_back(attempt: Attempt) -> None:
    """Mettl sent the student back to us. That proves nothing, so it changes only what their page says."""
    with changing(attempt) as attempt:
        if attempt.is_live:
            attempt.submitted_at = timezone.now()
            attempt.save(update_fields=["submitted_at"])
            ask_afresh(attempt.seat)
