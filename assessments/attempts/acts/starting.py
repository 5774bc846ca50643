"""Start and launch. Neither calls a vendor: they write rows, and the worker does the rest."""

from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from assessments.catalog.models import Offering

from .. import work
from ..models import Attempt, State
from ..rules import details
from ..rules.bars import Bar
from ..rules.cadence import IDLE, next_poll
from ..rules.eligibility import Barred, Standing, can_start_afresh
from .access import recheck_student
from .enrolling import enrol, show_rules
from .renewing import renew, restart
from .resuming import resume
from .transitions import afresh, cancel, changing, lock_students, note

if TYPE_CHECKING:
    from portal.accounts.models import User

#: A retake deletes Mettl's report, which is for the student to ask for, and not for staff.
SAT_ALREADY = "Has sat this test already."


@transaction.atomic
def start(user: "User", offering: Offering, *, prepared_by: "User | None" = None) -> Attempt:
    """Return the student's live attempt, making one if they may start. Raises `Barred` if not.

    Staff can register someone in advance, before the window opens.
    """
    lock_students([user.pk])
    where = Standing(user, offering)
    if (live := where.live) and live.state != State.BLOCKED:
        live = renew(afresh(live), by=prepared_by)
        if live.is_live and not prepared_by:
            show_rules(live)
        return live
    if prepared_by and has_sat(where):
        raise Barred(Bar.SAT, SAT_ALREADY)
    if refusal := where.on_the_day.refusal_to_start(early=True) if prepared_by else where.refusal:
        raise refusal
    if live:
        cancel(live, "Replaced by a new try at registering.")
    why = "Registered in advance by staff." if prepared_by else "The student pressed Start."
    attempt = enrol(where, why, prepared_by, is_prepared=prepared_by is not None)
    if not prepared_by:
        show_rules(attempt)
    return attempt


def has_sat(where: Standing) -> bool:
    """And has booked no further date on which staff could register them without deleting a report."""
    return bool(where.finished and (where.earlier_sitting or not where.booking))


def launch(attempt: Attempt) -> str:
    """Check again that the student may go in, and return where to send them. Raises `Barred` if not."""
    with changing(attempt) as attempt:
        where = Standing(attempt.user, attempt.offering)
        if refusal := where.refusal_to_launch(attempt):
            if refusal.code == Bar.SESSION_OVER and can_start_afresh(attempt):
                return restart(
                    attempt, "ExamUnit closed the session before the test began."
                ).get_absolute_url()
            if refusal.code == Bar.SESSION_OVER and attempt.state == State.IN_PROGRESS:
                resume(attempt)
                return attempt.get_absolute_url()
            raise refusal
        if (renewed := renew(attempt)) != attempt or not attempt.is_live:
            return renewed.get_absolute_url()
        now = timezone.now()
        was_idle = now - (attempt.launched_at or attempt.created_at) > IDLE
        attempt.launched_at, attempt.submitted_at = now, None
        if attempt.state == State.READY:
            attempt.entitlement = where.allowance.entitlement
        attempt.save(update_fields=["launched_at", "submitted_at", "entitlement"])
        note(attempt, "The student opened the test.")
        if was_idle:
            work.fetch([attempt.seat], at=next_poll(attempt))
            if attempt.session:
                work.POLL_SESSION.owe(attempt.pk, at=next_poll(attempt))
    return attempt.launch_url


def remember(user: "User", answers: dict[str, str]) -> None:
    """Keep what the student answered on the test's page, so that it is asked only once."""
    for name, value in answers.items():
        if name in details.NAMES:
            setattr(user, details.NAMES[name], value)
        else:
            user.details[name] = value
    if answers:
        user.save(update_fields=["first_name", "last_name", "details"])
        recheck_student(user)
