"""`doctor`'s checks. Each yields findings, and a finding that is not fine says what to do."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from enum import StrEnum
from typing import NamedTuple
from urllib.parse import urlsplit

import requests
from celery import current_app
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.mail import get_connection
from django.db import connection
from django.utils import timezone
from kombu.exceptions import OperationalError

from assessments.backoffice.attention import FAILING, offering_problems, sync_is_stale
from assessments.proctoring.models import Exam
from integrations import examunit, mettl
from integrations.inbox.models import Event
from integrations.outbox import tallies
from integrations.outbox.models import Job, Tally
from integrations.vendors import examunit_client, has_examunit, mettl_client


class Level(StrEnum):
    FINE = "ok"
    NOTE = "note"
    FAULT = "FIX"


class Finding(NamedTuple):
    level: Level
    text: str


def fine(text: str) -> Finding:
    return Finding(Level.FINE, text)


def note(text: str) -> Finding:
    return Finding(Level.NOTE, text)


def fault(text: str) -> Finding:
    return Finding(Level.FAULT, text)


def check_settings() -> Iterator[Finding]:
    address = urlsplit(settings.BASE_URL)
    if address.hostname in ("127.0.0.1", "localhost", "::1"):
        yield note(
            f"BASE_URL is {settings.BASE_URL}, which vendors cannot call. Set it to the public address."
        )
    elif address.scheme != "https":
        yield fault(
            "BASE_URL is not HTTPS, so passwords and callbacks travel in the clear. Put a TLS proxy in front."
        )
    else:
        yield fine(f"BASE_URL is {settings.BASE_URL}.")
    if settings.DEBUG:
        yield fault("DEBUG is on, and shows secrets on error pages. Unset it.")
    if settings.SITE_LOGO and not settings.SITE_LOGO.is_file():
        yield fault(f"SITE_LOGO names {settings.SITE_LOGO}, which is no file.")


def check_storage() -> Iterator[Finding]:
    yield fine(f"{connection.display_name} answers, and is migrated.")
    try:
        default_storage.delete(default_storage.save("doctor", ContentFile(b"")))
    except Exception as error:  # Each storage has errors of its own.
        yield fault(f"Reports cannot be stored ({error}). Check DATA_DIR, or S3_BUCKET.")


def check_mail() -> Iterator[Finding]:
    if "console" in settings.EMAIL_BACKEND:
        yield note("Mail goes to the console, so nobody can verify an address. Set EMAIL_URL.")
        return
    try:
        with get_connection():
            yield fine("The mail server takes our connection.")
    except OSError as error:
        yield fault(f"The mail server cannot be used ({error}). Check EMAIL_URL.")


def check_mettl() -> Iterator[Finding]:
    try:
        yield fine(f"Mettl accepts the keys, for the account {mettl_client().account().email}.")
    except mettl.Denied as error:
        advice = (
            "Set this machine's clock." if error.code == "E504" else "Check both keys, and METTL_API_URL."
        )
        yield fault(f"{error}. {advice if error.code else ''}".strip())
    except mettl.MettlError as error:
        yield fault(f"{error}. Check METTL_API_URL, and this machine's network.")
    if sync_is_stale():
        yield note("The catalog has not been synced in the last hour. Run sync_catalog.")


def check_examunit() -> Iterator[Finding]:
    if not has_examunit():
        half = settings.EXAMUNIT_ACCESS_KEY or settings.EXAMUNIT_SECRET_KEY
        yield (fault if half else note)(
            "Proctored tests are off. They need EXAMUNIT_ACCESS_KEY and EXAMUNIT_SECRET_KEY."
        )
        return
    try:  # There is no call that only checks the keys. "No such exam" is an answer too.
        examunit_client().exam(
            Exam.objects.exclude(vendor_id=None).values_list("vendor_id", flat=True).last() or 0
        )
    except examunit.Missing:
        pass
    except examunit.ExamUnitError as error:
        yield fault(f"{error}. Check EXAMUNIT_API_URL, both keys, and this machine's clock.")
        return
    yield fine(
        f"ExamUnit answers. Its webhook must be {settings.BASE_URL}/webhooks/examunit/, for every incident."
    )


def check_worker() -> Iterator[Finding]:
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0, timeout=3)
    except OperationalError:
        yield fault("The broker does not answer. Start `serve`, or check REDIS_URL.")
    if lanes := tallies.silent_lanes():
        yield fault(f"No worker answers ({', '.join(lanes)}). Start `serve`, or the workers and beat.")
    else:
        yield fine("The workers are running.")
    for job in Job.objects.filter(FAILING).order_by("-tries")[:3]:
        yield note(f"{job} keeps failing: {job.last_error}")


def check_callbacks() -> Iterator[Finding]:
    for problem in offering_problems():
        yield fault(
            problem + (" Use “Point all callbacks here” in the admin." if "callbacks" in problem else "")
        )
    try:
        status = requests.get(
            f"{settings.BASE_URL}/webhooks/examunit/", timeout=5, allow_redirects=False
        ).status_code
    except requests.RequestException as error:
        yield fault(
            f"{settings.BASE_URL} does not answer from here ({type(error).__name__}). Is the portal running?"
        )
    else:
        if status == 405:  # The endpoint's own answer to a GET.
            yield fine("The webhook endpoints answer.")
        else:
            yield fault(f"/webhooks/ answers HTTP {status}. The proxy must pass it on, with no redirect.")
    for tally in Tally.objects.filter(
        name__startswith="refused:", last_at__gte=timezone.now() - timedelta(days=1)
    ):
        _, vendor, reason = tally.name.split(":")
        yield note(f"{vendor} webhooks were refused for their {reason}: {tally.count} so far.")
    if failed := Event.objects.filter(tries__gt=0).count():
        yield fault(
            f"{failed} stored events failed. See their errors under Events in the admin, then replay them."
        )


CHECKS: dict[str, Callable[[], Iterator[Finding]]] = {
    "Settings": check_settings,
    "Storage": check_storage,
    "Mail": check_mail,
    "Mettl": check_mettl,
    "ExamUnit": check_examunit,
    "Worker": check_worker,
    "Callbacks": check_callbacks,
}
