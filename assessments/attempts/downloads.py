"""A stored report as a download. The caller has decided that this person may have it."""

from django.http import FileResponse, Http404

from .models import Result
from .sync.reports import open_report


def pdf_response(result: Result) -> FileResponse:
    if (file := open_report(result.attempt)) is None:
        raise Http404
    name = f"{result.attempt.offering.slug}-report-{result.attempt.number}.pdf"
    return FileResponse(file, content_type="application/pdf", filename=name)
