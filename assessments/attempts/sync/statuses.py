"""Following the status by which Mettl keeps an attempt from going on."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from integrations.mettl.sittings import Sitting
from integrations.mettl.statuses import obstacle_in, obstacle_to_registering

from .. import work
from ..acts.transitions import ask_afresh, note
from ..models import Attempt
from ..rules.obstacles import obstacle_of
from ..rules.resuming import SUBMISSION_LAG, is_being_checked


def follow_status(attempt: Attempt, sitting: Sitting) -> None:
    before = attempt.obstacle or obstacle_in(attempt.mettl_status)
    if sitting.obstacle and (sitting.obstacle, sitting.status) != (attempt.obstacle, attempt.mettl_status):
        details = ", ".join(dict.fromkeys(filter(None, [sitting.overall_status, sitting.detailed_status])))
        note(attempt, f"Mettl reports the status “{sitting.status}”{details and f' ({details})'}.")
    elif before and not sitting.obstacle:
        note(attempt, "Mettl's status is in order again.")
        if obstacle_to_registering(attempt.problem_code):  # It was refused a link, and can ask again.
            attempt.problem_code = attempt.problem = ""
    attempt.mettl_status, attempt.obstacle = sitting.status, sitting.obstacle or ""


def look_again(attempt: Attempt) -> None:
    """Mettl announces no recovery, and polls of an idle attempt are too rare for a student who is waiting."""
    interval = timedelta(seconds=settings.METTL_POLL_SECONDS)
    if is_being_checked(attempt):
        if timezone.now() - attempt.seat.asked_at >= SUBMISSION_LAG / 3:
            ask_afresh(attempt.seat)
    elif obstacle_of(attempt) and timezone.now() - attempt.seat.asked_at >= interval:
        work.fetch([attempt.seat])
