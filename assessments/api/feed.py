"""The list of changes. One transaction at a time adds to it, so its numbers are in the order of commits.

An act only owes a look at what it touched. The look compares that with what was last told of it.
"""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from ninja import Schema

from assessments.attempts import work as attempts_work
from assessments.attempts.models import Attempt
from assessments.catalog.refusals import Refusal
from assessments.certificates.models import CertificateStatus
from assessments.entitlements import work as entitlements_work
from assessments.entitlements.models import Entitlement, Validity
from integrations.outbox.models import Job, Lock

from . import facts, work
from .models import Change, Kind
from .schemas import AttemptOut
from .webhooks.delivering import owe_deliveries

#: How each kind begins and ends. Anything in between is "changed".
VERBS: dict[str, tuple[str, str]] = {
    Kind.RESULT: ("released", "withdrawn"),
    Kind.CERTIFICATE: ("issued", "revoked"),
    Kind.ENTITLEMENT: ("granted", "revoked"),
}
#: These move with the clock or with a test's slug, and are no news about one person.
NO_NEWS: dict[str, Any] = {"status": True, "test": True, "run": True, "certificate": {"status"}}
BATCH = 500
UNKNOWN_CURSOR = (
    "This site has no such cursor. If it was restored from a backup, read the changes again from the start."
)


def after(cursor: str) -> QuerySet[Change]:
    changes = Change.objects.order_by("pk")
    if cursor in ("", "0"):
        return changes
    number = re.match(r"[0-9]{1,18}(?=-)", cursor)
    last = changes.filter(pk=number[0]).first() if number else None
    if last is None or last.cursor != cursor:
        raise Refusal(UNKNOWN_CURSOR)
    return changes.filter(pk__gt=last.pk)


@attempts_work.ANNOUNCE.batch_handler
def announce_results(jobs: list[Job]) -> dict[Job, None]:
    compare_results([job.key for job in jobs])
    return dict.fromkeys(jobs)


@entitlements_work.ANNOUNCE.batch_handler
def announce_entitlements(jobs: list[Job]) -> dict[Job, None]:
    compare_entitlements([pk for job in jobs for pk in job.payload["ids"]])
    return dict.fromkeys(jobs)


@work.COMPARE_ALL.handler
def compare_all(job: Job) -> datetime | None:
    """A batch at a time. It finds what is older than the list, and what an edit of a test changed."""
    attempt, entitlement = job.payload.get("after", (0, 0))
    released = Attempt.objects.filter(was_released=True, pk__gt=attempt).order_by("pk")
    uuids = dict(released.values_list("pk", "uuid")[:BATCH])
    ids = list(
        Entitlement.objects.filter(pk__gt=entitlement).order_by("pk").values_list("pk", flat=True)[:BATCH]
    )
    compare_entitlements(ids)
    compare_results([str(uuid) for uuid in uuids.values()])
    has_more = BATCH in (len(uuids), len(ids))
    reached = max(uuids, default=attempt), max(ids, default=entitlement)
    Job.objects.filter(pk=job.pk).update(payload={"after": reached} if has_more else {})
    return timezone.now() if has_more else None


def compare_results(uuids: Collection[str]) -> None:
    """With their students' other results, because a new one may count in place of an old one."""
    if uuids:
        with _appending():
            students = Attempt.objects.filter(uuid__in=uuids).values("user")
            present = facts.of_attempts(facts.once_released().filter(user__in=students).order_by("pk"))
            _append(present, [(kind, uuid) for uuid in uuids for kind in (Kind.RESULT, Kind.CERTIFICATE)])


def compare_entitlements(ids: Collection[int]) -> None:
    """A result names its entitlement's reference and cohort, so those are looked at next."""
    if ids:
        with _appending():
            news = _append(facts.of_entitlements(ids), [(Kind.ENTITLEMENT, str(pk)) for pk in sorted(ids)])
        holders = Entitlement.objects.filter(pk__in=[change.subject for change in news]).values("user")
        results = Attempt.objects.filter(user__in=holders, was_released=True)
        compare_results([str(uuid) for uuid in results.values_list("uuid", flat=True)] if news else [])


@contextmanager
def _appending() -> Iterator[None]:
    """The facts are read under the lock too, or an older look could be written after a newer one."""
    with transaction.atomic():
        Lock.objects.select_for_update().get_or_create(name="changes")
        yield


def _append(present: facts.Facts, asked: Iterable[tuple[str, str]]) -> list[Change]:
    keys = dict.fromkeys([*present, *asked])
    earlier = Change.objects.filter(subject__in={subject for _, subject in keys}).order_by("pk")
    told = {
        (kind, subject): digest for kind, subject, digest in earlier.values_list("kind", "subject", "digest")
    }
    changes = []
    for kind, subject in keys:
        fact, before = present.get((kind, subject)), told.get((kind, subject))
        digest = _digest(fact)
        if digest != before and (fact or before):
            verb = "changed" if digest and before else VERBS[kind][not digest]
            changes.append(Change(kind=kind, subject=subject, verb=verb, digest=digest))
    owe_deliveries(Change.objects.bulk_create(changes))
    return changes


def _digest(fact: Schema | None) -> str:
    """Empty for what is withdrawn, revoked or erased."""
    is_revoked = getattr(fact, "status", "") in (Validity.REVOKED, CertificateStatus.REVOKED)
    if fact is None or type(fact) is AttemptOut or is_revoked:
        return ""
    return hashlib.sha256(fact.model_dump_json(exclude=NO_NEWS).encode()).hexdigest()[:16]
