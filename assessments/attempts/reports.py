"""Our own copy of each PDF report."""

import uuid
from contextlib import suppress

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from integrations.mettl import MettlError, Refused
from integrations.mettl.reports import download
from integrations.outbox.models import Job
from integrations.outbox.work import GiveUp

from . import work
from .models import Attempt, Result
from .transitions import changing, loaded, note

#: What is not a PDF now may be one in a moment, while Mettl is still making it.
TRIES_WHEN_REFUSED = 5
MAX_TRIES = 720  # A day.


def folder_of(attempt: Attempt) -> str:
    return f"reports/{attempt.uuid}"


@work.REPORT.handler
def store_report(job: Job) -> None:
    attempt = loaded().filter(pk=job.key, sealed_at=None, result__isnull=False).first()
    if attempt is None or attempt.result.has_pdf:
        return
    revision = attempt.result.revision
    try:
        if not attempt.result.pdf_url:
            raise Refused("Mettl gave no link to a PDF report")
        content = download(attempt.result.pdf_url, settings.METTL_REPORT_HOSTS)
    except MettlError as error:
        if job.tries + 1 >= TRIES_WHEN_REFUSED or isinstance(error, Refused):
            Result.objects.filter(pk=attempt.pk).update(pdf_error=str(error))
        if job.tries + 1 >= (TRIES_WHEN_REFUSED if isinstance(error, Refused) else MAX_TRIES):
            raise GiveUp(str(error)) from None
        raise
    spare = name = default_storage.save(f"{folder_of(attempt)}/{uuid.uuid4()}.pdf", ContentFile(content))
    with suppress(Attempt.DoesNotExist), changing(attempt) as attempt:  # It may have been erased meanwhile.
        result = attempt.result
        if result.revision == revision and not attempt.sealed_at:
            spare = result.pdf.name or ""
            Result.objects.filter(pk=result.pk).update(pdf=name, pdf_revision=revision, pdf_error="")
            note(attempt, "The PDF report was stored.")
    if spare:
        default_storage.delete(spare)


def delete_reports(attempt: Attempt) -> None:
    """Every file of this attempt, including any that a crash left behind."""
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(folder_of(attempt))[1]:
            default_storage.delete(f"{folder_of(attempt)}/{name}")
