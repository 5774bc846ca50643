"""Finished, cleared by proctoring, and released are three facts. This derives the last two."""

from datetime import datetime

from django.db.models import Case, F, Q, QuerySet, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from assessments.catalog.models import Offering, Run
from assessments.proctoring import sessions
from assessments.proctoring.analysis import Fact, Flag, MettlTimes
from integrations.outbox.models import Job

from .. import work
from ..models import Attempt, Clearance, State
from ..rules.visibility import release_date, waits_for_date
from . import verdicts
from .transitions import changing, note

_DERIVED = ["clearance", "needs_review", "released_at", "was_released", "withdrawn_at"]
_CLEAR = [Clearance.NOT_NEEDED, Clearance.CLEARED]


def settle(attempt: Attempt, facts: list[Fact] | None = None, *, announce: bool = True) -> None:
    """Call it, with the student locked, after anything that bears on the attempt. It is safe to repeat."""
    before = {name: getattr(attempt, name) for name in _DERIVED}
    if session := attempt.session:
        sessions.recompute(session, facts, sitting_of(attempt))
    attempt.clearance, attempt.needs_review = _clearance(attempt)
    if before["needs_review"] and not attempt.needs_review:
        attempt.needs_review = attempt.appeals.filter(answered_at=None).exists()
    if attempt.needs_review and not before["needs_review"]:
        note(attempt, "Sent to review.")
    if attempt.clearance == Clearance.CLEARED != before["clearance"] and not attempt.decision:
        note(attempt, "Cleared: the session ended with no flag.")
    _release(attempt, announce)
    attempt.save(update_fields=[name for name in _DERIVED if getattr(attempt, name) != before[name]])
    verdicts.follow(attempt, was_shown=bool(before["released_at"]), was_known=before["was_released"])


def sitting_of(attempt: Attempt) -> MettlTimes:
    return MettlTimes(attempt.is_over, attempt.started_at, attempt.finished_at, attempt.reopened_at)


def open_flags(attempt: Attempt) -> list[Flag]:
    """Those that no reviewer has seen."""
    flags = [*attempt.flags, *(flag for session in attempt.sessions for flag in session.flags)]
    return [flag for flag in flags if flag["key"] not in attempt.reviewed_flags]


def _clearance(attempt: Attempt) -> tuple[str, bool]:
    """The clearance, and whether a person has to look."""
    session = attempt.session
    if attempt.decision == Clearance.VOIDED:
        return Clearance.VOIDED, False
    if session is None:
        if open_flags(attempt) and not attempt.released_at:
            return Clearance.PENDING, attempt.is_over
        return Clearance.NOT_NEEDED, bool(open_flags(attempt))
    if attempt.state == State.CANCELLED:
        return attempt.clearance, False
    if attempt.released_at:  # A late flag asks for a look, and hides nothing.
        return Clearance.CLEARED, bool(open_flags(attempt))
    if open_flags(attempt):
        return Clearance.PENDING, attempt.is_over or session.is_over or session.is_missing
    if attempt.decision == Clearance.CLEARED:
        return Clearance.CLEARED, False
    if attempt.is_over and session.exam.rules.needs_a_person:
        return Clearance.PENDING, True
    return Clearance.CLEARED if attempt.is_over and session.is_confirmed_over else Clearance.PENDING, False


def _release(attempt: Attempt, announce: bool) -> None:
    if attempt.state != State.GRADED or attempt.hold or attempt.clearance not in _CLEAR:
        attempt.released_at = None
    elif not attempt.released_at and _is_due(attempt):
        attempt.released_at = timezone.now()
        note(attempt, "The result was released.")
        if announce and _awaits_mail(attempt):
            attempt.user.send_mail("result_ready", attempt=attempt)
        attempt.was_released, attempt.withdrawn_at = True, None


def _awaits_mail(attempt: Attempt) -> bool:
    """Marks that differ from those that the student was told have a mail of their own."""
    is_marked_alike = attempt.reopened_at is not None and attempt.result.summary == attempt.result.announced
    return is_marked_alike or attempt.withdrawn_at is not None or not attempt.was_released


def _is_due(attempt: Attempt) -> bool:
    if attempt.is_release_approved:
        return True
    if attempt.withdrawn_at:
        if not waits_for_date(attempt):
            return False
    elif attempt.was_released:
        return True
    if (date := release_date(attempt)) is None:
        return attempt.offering.release == Offering.Release.AT_ONCE
    if date > timezone.now():
        work.RELEASE.ensure([attempt.offering_id], at=date)
        return False
    return True


def _due_by(now: datetime) -> QuerySet[Attempt]:
    """Unreleased results that wait for neither a date nor an admin."""
    on_date = When(offering__release=Offering.Release.ON_DATE, then="offering__release_at")
    waiting = Attempt.objects.filter(state=State.GRADED, released_at=None, hold="")
    return waiting.alias(date=Coalesce("seat__schedule__run__release_at", Case(on_date))).filter(
        Q(date__lte=now) | Q(date=None, offering__release=Offering.Release.AT_ONCE)
    )


@work.RELEASE.handler
def release_due(job: Job) -> datetime | None:
    """Comes again on the next release date of any of the test's runs."""
    now = timezone.now()
    for waiting in list(_due_by(now).filter(offering=int(job.key)).only("user")):
        with changing(waiting) as attempt:
            settle(attempt)
    dates = (run.release_date for run in Run.objects.filter(offering=int(job.key)).select_related("offering"))
    return min((date for date in dates if date and date > now), default=None)


@work.PLAN_RELEASES.handler
def plan_releases(job: Job) -> None:
    """A release cannot see a result whose grading has yet to commit, so this looks for any left behind."""
    waiting = _due_by(timezone.now()).filter(clearance__in=_CLEAR)
    waiting = waiting.filter(Q(withdrawn_at=None) | Q(withdrawn_at__lt=F("date")))
    work.RELEASE.owe_all(waiting.order_by().values_list("offering", flat=True).distinct())
