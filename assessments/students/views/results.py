from decimal import Decimal
from typing import Any
from uuid import UUID

from django.http import (
    Http404,
    HttpResponse,
    HttpResponseBase,
    HttpResponseRedirect,
)
from django.shortcuts import render
from django.views.decorators.http import require_safe

from assessments.attempts.downloads import pdf_response
from assessments.attempts.models import Result
from assessments.attempts.rules.eligibility import Standing
from assessments.attempts.rules.standings import standings
from assessments.attempts.rules.visibility import visible_result
from assessments.attempts.sync.reports import MISSING

from ..progress import progress_of
from .requests import StudentRequest, own_attempt, student_page


def _own_result(request: StudentRequest, uuid: UUID) -> Result:
    if (result := visible_result(own_attempt(request, uuid))) is None:
        raise Http404
    return result


@student_page
@require_safe
def pdf_report(request: StudentRequest, uuid: UUID) -> HttpResponseBase:
    result = _own_result(request, uuid)
    try:
        return pdf_response(result)
    except Http404:
        if not result.has_pdf:
            raise
    context = {"attempt": result.attempt, "is_coming": result.pdf_error == MISSING}
    return render(request, "student/missing_report.html", context, status=404)


@student_page
@require_safe
def html_report(request: StudentRequest, uuid: UUID) -> HttpResponse:
    result = _own_result(request, uuid)
    if not result.has_html:
        raise Http404
    return HttpResponseRedirect(result.html_url, headers={"Referrer-Policy": "no-referrer"})


@student_page
@require_safe
def history(request: StudentRequest) -> HttpResponse:
    tests = [(where, _rows(where)) for where in standings(request.user) if where.attempts]
    return render(request, "student/history.html", {"tests": tests})


def _rows(where: Standing) -> list[dict[str, Any]]:
    """Each attempt, with how far its percentage moved from the last one that may be seen."""
    rows = []
    previous: Decimal | None = None
    for attempt in where.attempts:
        result = visible_result(attempt)
        percentage = result.percentage if result else None
        change = None if percentage is None or previous is None else percentage - previous
        previous = previous if percentage is None else percentage
        rows.append(
            {"attempt": attempt, "result": result, "change": change, "progress": progress_of(attempt, where)}
        )
    return rows
