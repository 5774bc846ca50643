"""A cohort, a row for each person and test, whether or not they sat it."""

from collections.abc import Iterator
from typing import Any

from assessments.attempts.rules.visibility import status_of
from assessments.cohorts.listing import Line, Listing
from assessments.cohorts.progress import Sight

from .spreadsheets import moment

PERSON = ["email", "first_name", "last_name", "cohort", "test", "stage", "valid_from", "valid_until"]
MARKS = [
    *("attempts_sat", "attempt_that_counts", "started_at", "finished_at"),
    *("marks", "max_marks", "percentage", "pass_mark", "passed"),
]
#: Extra time may tell of a disability, and a status of a review, so neither is for a sponsor.
ACCESS = ["access", "reference", "extra_minutes"]
COLUMNS = {
    Sight.STAFF: [*PERSON, *MARKS, "latest_attempt_status", *ACCESS],
    Sight.NO_MARKS: [*PERSON, *ACCESS],
    Sight.SPONSOR: [*PERSON, *MARKS],
}


def cohort_rows(listing: Listing) -> Iterator[list[Any]]:
    """The header, then the rows. Only released marks are in them."""
    yield (columns := COLUMNS[listing.progress.sight])
    for line in listing.lines():
        facts = _facts(line) | _marks(line)
        yield [facts.get(column) for column in columns]


def _facts(line: Line) -> dict[str, Any]:
    entitlement = line.entitlement
    return {
        "email": line.address,
        "first_name": line.names[0],
        "last_name": line.names[1],
        "cohort": entitlement.cohort,
        "test": line.test.slug,
        "stage": line.stage.value,
        "valid_from": moment(entitlement.valid_from),
        "valid_until": moment(entitlement.valid_until),
        "attempts_sat": line.attempts_sat,
        "latest_attempt_status": status_of(line.attempts[-1]) if line.attempts else "",
        "access": entitlement.status,
        "reference": entitlement.reference,
        "extra_minutes": entitlement.extra_minutes,
    }


def _marks(line: Line) -> dict[str, Any]:
    if (result := line.result) is None:
        return {}
    return {
        "attempt_that_counts": result.attempt.number,
        "started_at": moment(result.attempt.started_at),
        "finished_at": moment(result.attempt.finished_at),
        **{name: getattr(result, name) for name in ("marks", "max_marks", "percentage", "pass_mark")},
        "passed": {True: "yes", False: "no", None: None}[result.passed],
    }
