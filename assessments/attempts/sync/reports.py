"""Our own copy of each PDF report."""

import logging
import uuid
from contextlib import ExitStack, suppress

from django.conf import settings
from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage

from integrations.mettl import MettlError, Refused
from integrations.mettl.reports import download
from integrations.outbox.models import Job
from integrations.outbox.work import GiveUp, NotYet

from .. import work
from ..acts.transitions import changing, find, note
from ..models import Attempt, Result

#: What is not a PDF now may be one in a moment, while Mettl is still making it.
TRIES_WHEN_REFUSED = 5
MAX_TRIES = 720  # A day.
MISSING = "Our copy cannot be found in storage. It is being fetched again."
LOST = "Our copy cannot be found in storage, and Mettl's was deleted. Put the file back as {name}."

logger = logging.getLogger(__name__)


def folder_of(attempt: Attempt) -> str:
    return f"reports/{attempt.uuid}"


def open_report(attempt: Attempt) -> "File[bytes] | None":
    """The stored PDF, if it is really there. Storage may be remote, so call this outside any transaction.

    The result keeps a missing file's name, so that the file works again once it is put back.
    """
    result = attempt.result
    if not result.has_pdf:
        return None
    file = _open(result.pdf.name or "")
    if file:
        error = ""
    elif attempt.is_report_deleted:
        error = LOST.format(name=result.pdf.name)
    else:
        error = result.pdf_error or MISSING
    if error != result.pdf_error:
        _record(attempt, error)
    return file


def is_in_storage(attempt: Attempt) -> bool:
    if file := open_report(attempt):
        file.close()
    return file is not None


def _open(name: str) -> "File[bytes] | None":
    try:
        with ExitStack() as on_failure:
            file = on_failure.enter_context(default_storage.open(name))
            if file.read(5) != b"%PDF-":
                raise ValueError("it is not a PDF")
            file.seek(0)
            on_failure.pop_all()
    except Exception as error:  # Each kind of storage has errors of its own.
        logger.warning("%s cannot be read: %s", name, error)
        return None
    return file


def _record(attempt: Attempt, error: str) -> None:
    result = attempt.result
    seen = Result.objects.filter(pk=result.pk, pdf=result.pdf.name, pdf_error=result.pdf_error)
    result.pdf_error = error
    with suppress(Attempt.DoesNotExist), changing(attempt):
        if seen.update(pdf_error=error):
            note(attempt, f"The PDF report's file is {'missing' if error else 'back'}.")
            if error == MISSING:
                work.fetch([attempt.seat])  # The link that we hold may have expired.
                work.REPORT.owe(attempt.pk)


@work.REPORT.handler
def store_report(job: Job) -> None:
    attempt = find(job.key)
    if attempt is None or not hasattr(attempt, "result") or is_in_storage(attempt):
        return
    if attempt.result.has_pdf and attempt.is_report_deleted:
        return  # Its link may lead to a later sitting's report.
    if attempt.sealed_at:
        if attempt.result.has_pdf and job.tries < MAX_TRIES:
            raise NotYet("Mettl may have deleted this report already.")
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
