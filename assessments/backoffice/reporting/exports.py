"""Results, a row for each attempt."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Any

from django.db.models.functions import Coalesce

from assessments.attempts.models import Attempt, State
from assessments.attempts.rules.cohorts import with_cohort
from assessments.attempts.rules.visibility import current_result, status_of, visible_result
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.entitlements.models import Entitlement

from .spreadsheets import moment
from .walking import walk

if TYPE_CHECKING:
    from portal.accounts.models import User

COLUMNS = [
    *("email", "first_name", "last_name", "test", "attempt", "status"),
    *("marks", "max_marks", "percentage", "percentile", "passed"),
    *("started_at", "finished_at", "given_back", "cohort", "reference"),
    *("stop_reason", "credibility", "plagiarism"),
    *("run", "run_opens_at"),
]


def result_rows(
    offering: Offering | None = None,
    *,
    cohort: str = "",
    since: date | None = None,
    until: date | None = None,
    include_held: bool = False,
    viewer: "User | None" = None,
) -> Iterator[list[Any]]:
    """The header, then the rows. Marks that the student cannot see are left empty unless `include_held`.

    The `viewer` is a student like any other to their own attempts.
    """
    cohort = _as_spelled(cohort)
    attempts = with_cohort(Attempt.objects.exclude(state=State.CANCELLED), cohort)
    attempts = attempts.annotate(day=Coalesce("started_at", "created_at"))
    filters = {
        "offering": offering,
        "cohort": cohort,
        "day__date__gte": since,
        "day__date__lte": until,
    }
    attempts = attempts.filter(**{name: value for name, value in filters.items() if value})
    attempts = attempts.select_related("user", "seat", "result", "entitlement")
    attempts = attempts.prefetch_related("offering", "seat__schedule__run")
    yield COLUMNS
    attempt: Any  # With its annotations.
    for attempt in walk(attempts.defer("result__sections", "result__answers")):
        is_own = attempt.user == viewer
        result = current_result(attempt) if include_held and not is_own else visible_result(attempt)
        marks: list[Any] = [None] * 5
        if result:
            passed = {True: "yes", False: "no", None: None}[result.passed]
            marks = [result.marks, result.max_marks, result.percentage, result.percentile, passed]
        user = attempt.user
        yield [
            *(user.email, user.first_name, user.last_name, attempt.offering.slug, attempt.number),
            status_of(attempt),
            *marks,
            *(
                moment(attempt.started_at),
                moment(attempt.finished_at),
                "yes" if attempt.returned_at else "",
            ),
            *(attempt.cohort, attempt.entitlement.reference if attempt.entitlement else ""),
            *(attempt.stop_reason, attempt.credibility, attempt.plagiarism),
            *(attempt.run.pk, moment(attempt.run.span and attempt.run.span.opens)),
        ]


def _as_spelled(cohort: str) -> str:
    """A name in another case of letters will do, unless a cohort has that very spelling."""
    if not cohort or Entitlement.objects.filter(cohort=cohort).exists():
        return cohort
    alike = sorted(
        Entitlement.objects.filter(cohort__iexact=cohort).values_list("cohort", flat=True).distinct()
    )
    if len(alike) > 1:
        raise Refusal(f"Spell the cohort as one of these: {', '.join(alike)}.")
    return alike[0] if alike else cohort
