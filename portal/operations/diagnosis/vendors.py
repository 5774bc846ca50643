"""Checks of our calls to the vendors, and of theirs to us."""

from collections.abc import Iterator
from datetime import timedelta

import requests
from django.conf import settings
from django.utils import timezone

from assessments.backoffice.catalog.cautions import cautions_of
from assessments.backoffice.monitoring.attention import offering_problems, sync_is_stale
from assessments.proctoring.models import Exam
from integrations import examunit, mettl
from integrations.inbox.models import Event
from integrations.mettl import ErrorCode
from integrations.outbox.models import Tally
from integrations.vendors import examunit_client, has_examunit, mettl_client

from .findings import Finding, fault, fine, note


def check_mettl() -> Iterator[Finding]:
    try:
        yield fine(f"Mettl accepts the keys, for the account {mettl_client().account().email}.")
    except mettl.Denied as error:
        advice = (
            "Set this machine's clock."
            if error.code == ErrorCode.BAD_TIMESTAMP
            else "Check both keys, and METTL_API_URL."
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
        if not _examunit_minds_the_key():
            yield fault(
                "ExamUnit answers 404 whatever the key, so the keys could not be checked. "
                "Check EXAMUNIT_API_URL, whose path usually ends in /openapi."
            )
            return
    except examunit.ExamUnitError as error:
        yield fault(f"{error}. Check EXAMUNIT_API_URL, both keys, and this machine's clock.")
        return
    yield fine(
        f"ExamUnit answers. Its webhook must be {settings.BASE_URL}/webhooks/examunit/, for every incident."
    )


def _examunit_minds_the_key() -> bool:
    """A wrong path answers 404 too. Only the API itself tells one key from another."""
    stranger = examunit.Client(
        settings.EXAMUNIT_API_URL, "none", "none", timeout=settings.VENDOR_TIMEOUT_SECONDS
    )
    try:
        stranger.exam(0)
    except examunit.ExamUnitError as error:
        return not isinstance(error, examunit.Missing)
    return False


def check_callbacks() -> Iterator[Finding]:
    for problem in offering_problems():
        yield fault(
            problem + (" Use “Point all callbacks here” in the admin." if "callbacks" in problem else "")
        )
    yield from map(note, offering_problems(cautions_of))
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
