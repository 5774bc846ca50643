"""The one answer to whether a result may be seen. `settling` keeps `released_at` true to it."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Q
from django.utils.translation import gettext as _

from assessments.catalog.models import Offering
from assessments.catalog.wording import when

from ..models import Attempt, Result, State

#: The same answer, for a query of attempts.
VISIBLE = Q(released_at__isnull=False)


def current_result(attempt: Attempt) -> Result | None:
    """For staff: its marks, released or not. A test that was reopened has none until it is marked again."""
    return attempt.result if attempt.state == State.GRADED else None


def visible_result(attempt: Attempt) -> Result | None:
    return attempt.result if attempt.released_at else None


def is_withdrawn(attempt: Attempt) -> bool:
    return attempt.withdrawn_at is not None


def release_date(attempt: Attempt) -> datetime | None:
    run = attempt.run
    run.offering = attempt.offering  # Which has been read already.
    return run.release_date


def waits_for_date(attempt: Attempt) -> bool:
    """Whether a date releases it. One that was withdrawn after that date waits for an admin."""
    date = release_date(attempt)
    return date is not None and (attempt.withdrawn_at is None or attempt.withdrawn_at < date)


def certified_result(attempt: Attempt) -> Result | None:
    """A result that earns a certificate by the test's present terms."""
    result = visible_result(attempt)
    return result if result and result.passed and attempt.offering.gives_certificate else None


def counting_result(offering: Offering, attempts: Iterable[Attempt]) -> Result | None:
    """The one that counts, of those that may be seen."""
    return best_or_latest(offering, [result for attempt in attempts if (result := visible_result(attempt))])


def best_or_latest(offering: Offering, results: Iterable[Result]) -> Result | None:
    """An attempt that was given back yields to any other."""
    best = offering.counting == Offering.Counting.BEST

    def rank(result: Result) -> tuple[object, ...]:
        attempt, merit = result.attempt, (result.percentage or 0, result.marks) if best else ()
        return not attempt.returned_at, merit, attempt.started_at or attempt.created_at, attempt.pk

    return max(results, key=rank, default=None)


def status_of(attempt: Attempt) -> str:
    """For exports: the state, or what keeps a finished attempt's result from being seen."""
    if attempt.is_voided:
        return "voided"
    if attempt.state != State.GRADED or attempt.released_at:
        return attempt.state
    return "under_review" if attempt.is_unsettled and not attempt.hold else "held"


def why_withheld(attempt: Attempt) -> tuple[str, str]:
    """A heading and an explanation for the student, about a finished attempt whose result is not shown."""
    if attempt.is_voided:
        return _("Voided"), _("This attempt was voided after a review, so it has no result.")
    if attempt.hold or attempt.needs_review:
        return _("Under review"), _(
            "Our staff are checking this attempt. We will email you when they are done."
        )
    if attempt.state == State.FINISHED and attempt.is_report_deleted:
        return _("No result"), _("The test provider has no marks for this attempt.")
    if attempt.state == State.FINISHED:
        return _("Awaiting marks"), _("Your answers are in. We will email you when your result is ready.")
    if attempt.is_unsettled:
        return _("Finished"), _("We are confirming your proctoring session. This usually takes a moment.")
    if (date := release_date(attempt)) and waits_for_date(attempt):
        return _("Result not released yet"), _("Results are released on %s.") % when(date)
    if is_withdrawn(attempt):
        return _("Result withdrawn"), _(
            "Our staff have withdrawn this result. We will email you when it is released again."
        )
    return _("Result not released yet"), _("We will email you when results are released.")
