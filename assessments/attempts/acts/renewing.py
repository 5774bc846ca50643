"""An attempt that has not begun follows the present: once it has drifted, it is registered anew."""

from datetime import timedelta
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from .. import work
from ..models import Attempt, Problem, State
from ..rules.drift import Drift, drift_of, was_just_opened
from ..rules.eligibility import Barred, Standing
from .enrolling import enrol, show_rules
from .transitions import afresh, cancel, note

if TYPE_CHECKING:
    from portal.accounts.models import User

EXTRA_TIME = f"Registered anew, because {Drift.EXTRA_TIME.value}."
#: For one student and test, so that neither a busy profile nor a forgetful vendor can go round for ever.
RENEWALS_A_DAY = 10


def renew(attempt: Attempt, *, just_asked: bool = False, by: "User | None" = None) -> Attempt:
    """Put the attempt right, or say why not. Returns it, or the one in its place. Lock the student first.

    `just_asked` means that Mettl has this moment said that the test has not begun.
    """
    where = Standing(attempt.user, attempt.offering)
    if (drift := drift_of(attempt, where)) is None:
        return attempt
    if was_just_opened(attempt) and (attempt.session or not just_asked):
        if not just_asked:
            work.RECHECK_STUDENT.owe(attempt.user_id)
        return _leave(attempt, drift, "The student has just opened the test.")
    if drift not in (Drift.RUN, Drift.PROCTORING) and _renewals_today(where) >= RENEWALS_A_DAY:
        return _leave(attempt, drift, f"It was registered anew {RENEWALS_A_DAY} times in a day.")
    try:  # On a copy, which a refusal leaves half changed.
        new = restart(afresh(attempt), f"Registered anew, because {drift.value}.", by)
    except Barred as refusal:
        if drift == Drift.RUN:  # Whatever took the date away has told them.
            cancel(attempt, f"Cancelled, because {drift.value}. {refusal}", code=Problem.OUTDATED, by=by)
            return attempt
        if not drift.forbids_sitting or where.refusal_to_launch(attempt, early=True):
            return _leave(attempt, drift, str(refusal))
        cancel(attempt, f"Cancelled, because {drift.value}. {refusal}", code=Problem.OUTDATED, by=by)
        attempt.user.send_mail("registration_cancelled", offering=attempt.offering)
        return attempt
    if drift.is_news_to_student:
        attempt.user.send_mail("registration_changed", attempt=new, has_new_rules=drift == Drift.PROCTORING)
    return new


def _renewals_today(where: Standing) -> int:
    since = timezone.now() - timedelta(days=1)
    return sum(
        attempt.problem_code == Problem.RENEWED and attempt.changed_at > since for attempt in where.attempts
    )


def _leave(attempt: Attempt, drift: Drift, why: str) -> Attempt:
    text = f"Not registered anew, although {drift.value}. {why}"
    if not attempt.timeline.filter(text=text).exists():
        note(attempt, text)
    return attempt


@transaction.atomic
def restart(attempt: Attempt, why: str, by: "User | None" = None) -> Attempt:
    """Replace an attempt that has not begun. If no new one can start, `Barred` leaves it as it was."""
    cancel(attempt, why, code=Problem.RENEWED, by=by)
    where = Standing(attempt.user, attempt.offering)
    if refusal := where.on_the_day.refusal_to_start(early=True):
        raise refusal
    new, old = enrol(where, why, by, is_prepared=attempt.is_prepared), attempt.session
    has_same_rules = (
        old and new.session and old.exam.rules.for_students == new.session.exam.rules.for_students
    )
    if has_same_rules and old and old.rules_shown_at:
        show_rules(new)
    return new


def successor_of(attempt: Attempt) -> Attempt | None:
    """The attempt that now stands in its place, if it was registered anew."""
    if attempt.problem_code != Problem.RENEWED:
        return None
    later = Attempt.objects.filter(user=attempt.user_id, offering=attempt.offering_id, pk__gt=attempt.pk)
    return later.exclude(state=State.CANCELLED, problem_code=Problem.RENEWED).first()
