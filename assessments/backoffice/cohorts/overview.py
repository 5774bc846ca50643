"""What a cohort's page shows, to staff and to its sponsor alike."""

from datetime import datetime
from typing import Any

from django.core.cache import cache
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.text import slugify

from assessments.catalog.models import Offering
from assessments.cohorts.progress import CohortProgress, CohortStage, Sight, funnel

from ..admin.pagination import page_number
from ..reporting.cohorts import cohort_rows
from ..reporting.spreadsheets import download
from .forms import FilterForm

LINES_PER_PAGE = 100
#: Paging or filtering a larger cohort does not count everyone again for each of its tests.
LARGE, KEPT_SECONDS = 2000, 30


def overview(request: HttpRequest, progress: CohortProgress) -> dict[str, Any]:
    form, number = FilterForm(request.GET, progress), page_number(request)
    context = {"cohort": progress.cohort, "filter": form}
    if (listing := form.listing()) is None:
        return context
    start = (number - 1) * LINES_PER_PAGE
    lines = list(listing.lines(start, start + LINES_PER_PAGE + 1))
    return context | {
        "listing": listing,
        "funnels": [_funnel(progress, test) for test in listing.tests],
        "shows_marks": progress.sight != Sight.NO_MARKS,
        "lines": lines[:LINES_PER_PAGE],
        "number": number,
        "more": len(lines) > LINES_PER_PAGE,
    }


def _counts(progress: CohortProgress, test: Offering) -> tuple[dict[CohortStage, int], datetime | None]:
    """With the time at which they were counted, unless that was just now."""
    key = f"funnel:{progress.cohort.pk}:{test.pk}:{progress.sight.name}"
    if kept := cache.get(key):
        return kept
    counts = progress.counts(test)
    if sum(counts.values()) > LARGE:
        cache.set(key, (counts, timezone.now()), KEPT_SECONDS)
    return counts, None


def _funnel(progress: CohortProgress, test: Offering) -> dict[str, Any]:
    counts, counted_at = _counts(progress, test)
    reached = funnel(counts)
    is_judged = test.pass_mark is not None or counts[CohortStage.PASSED] or counts[CohortStage.NOT_PASSED]
    if not is_judged or progress.sight == Sight.NO_MARKS:
        del reached[CohortStage.PASSED]
    if not test.needs_booking:
        del reached[CohortStage.BOOKED]
    return {
        "test": test,
        "counted_at": counted_at,
        "bars": [(stage.label, count) for stage, count in reached.items()],
        "total": reached[CohortStage.INVITED],
        "now": [(stage, count) for stage, count in counts.items() if count],
    }


def export(request: HttpRequest, progress: CohortProgress) -> HttpResponseBase | None:
    """The file, if the address asks for one."""
    format = request.GET.get("download")
    if format not in ("csv", "xlsx") or (listing := FilterForm(request.GET, progress).listing()) is None:
        return None
    return download(slugify(progress.cohort.name) or "cohort", cohort_rows(listing), format)
