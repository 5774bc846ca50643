"""Claiming due jobs, running them, and writing down what became of each."""

import logging
import uuid
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from integrations.database import Write, deleting, prepared, updating
from integrations.examunit import ExamUnitError
from integrations.mettl import MettlError
from integrations.redaction import redact

from . import clock
from .leases import LEASE, renewing
from .models import Job, Lane
from .patience import wait_after
from .waking import wake
from .work import KINDS, GiveUp, NotYet, Outcome, Work

logger = logging.getLogger(__name__)

#: Failures that are part of normal life, and need no traceback.
EXPECTED = (GiveUp, NotYet, MettlError, ExamUnitError, OSError)


def due(lane: str, now: datetime | None = None) -> QuerySet[Job]:
    now = now or timezone.now()
    free = Q(leased_until=None) | Q(leased_until__lte=now)
    return Job.objects.filter(free, lane=lane, due_at__lte=now, kind__in=KINDS).order_by("due_at")


@prepared
def _first_due(lane: str, now: datetime, *, kinds: frozenset[str]) -> QuerySet[Job, tuple[int]]:
    return due(lane, now).values_list("pk")[:1]


@prepared
def _lock_first(lane: str, now: datetime, *, kinds: frozenset[str]) -> QuerySet[Job]:
    return due(lane, now).select_for_update(skip_locked=True)[:1]


@prepared
def _lock_batch(lane: str, now: datetime, group: str, *, kind: str, size: int) -> QuerySet[Job]:
    return due(lane, now).select_for_update(skip_locked=True).filter(kind=kind, group=group)[:size]


@prepared
def _hold(ids: list[int], lease: uuid.UUID, until: datetime) -> Write:
    return updating(Job.objects.filter(pk__in=ids), lease=lease, leased_until=until, owed_again=False)


@prepared
def _delete_unless_owed_again(ids: list[int], lease: uuid.UUID) -> Write:
    return deleting(Job.objects.filter(pk__in=ids, lease=lease, owed_again=False))


@prepared
def _let_go(ids: list[int], lease: uuid.UUID, tries: int, error: str) -> Write:
    held = Job.objects.filter(pk__in=ids, lease=lease)
    return updating(held, lease=None, leased_until=None, tries=tries, last_error=error)


def _is_any_due(lane: str) -> bool:
    return bool(_first_due(lane, timezone.now(), kinds=frozenset(KINDS)))


def run_next(lane: str) -> bool:
    """Run the lane's oldest due job, with others of its group. Returns whether to look again."""
    lease = uuid.uuid4()
    if not (jobs := _claim(lane, lease)):
        return clock.mend_jobs(lane)
    if _is_any_due(lane):
        wake(lane)  # Another thread can take those.
    work, held = KINDS[jobs[0].kind], Job.objects.filter(lease=lease)
    if work.lane != lane:
        _move_to_its_lane(work, held)
        return True
    outcomes: Mapping[Job, Outcome]
    with renewing(held):
        try:
            outcomes = work.run(jobs)
        except Exception as error:
            outcomes = dict.fromkeys(jobs, error)
    _finish(work, lease, {job: outcomes[job] for job in jobs})
    return True


def run_all() -> int:
    """Run jobs here and now until none is due. Returns the number of batches."""
    batches = 0
    while ran := sum(map(run_next, _lanes_with_work())):
        batches += ran
    return batches


def _lanes_with_work() -> list[Lane]:
    now = timezone.now()
    jobs = Job.objects.filter(Q(due_at__lte=now) | clock.waits_ahead(now) | clock.leases_ahead(now))
    found = set(jobs.values_list("lane", flat=True).order_by().distinct())
    return [lane for lane in Lane if lane in found]


def _claim(lane: str, lease: uuid.UUID) -> list[Job]:
    if not _is_any_due(lane):  # On SQLite, even an empty transaction would take the write lock.
        return []
    with transaction.atomic():
        now = timezone.now()
        if not (jobs := _lock_first(lane, now, kinds=frozenset(KINDS))):
            return []
        if (size := KINDS[jobs[0].kind].batch) > 1:
            jobs = _lock_batch(lane, now, jobs[0].group, kind=jobs[0].kind, size=size)
        _hold([job.pk for job in jobs], lease, timezone.now() + LEASE)
    return jobs


def _move_to_its_lane(work: Work, held: QuerySet[Job]) -> None:
    """Another version of the portal may have stored this kind in another lane."""
    work.jobs().exclude(lane=work.lane).update(lane=work.lane)
    held.update(lease=None, leased_until=None)
    wake(work.lane)


@transaction.atomic
def _finish(work: Work, lease: uuid.UUID, outcomes: Mapping[Job, Outcome]) -> None:
    now = timezone.now()
    alike: dict[tuple[Outcome, int, datetime | None], list[int]] = defaultdict(list)
    for job, outcome in outcomes.items():
        again = now + work.every if outcome is None and work.every else outcome
        if isinstance(outcome, Exception):
            alike[outcome, job.tries + 1, job.failing_since or now].append(job.pk)
        else:
            alike[again, 0, None].append(job.pk)
    for (outcome, tries, since), ids in alike.items():
        if outcome is None:
            _delete_unless_owed_again(ids, lease)
        else:
            settled = Job.objects.filter(pk__in=ids, lease=lease, owed_again=False)
            due_at = _next_try(work, outcome, tries, since or now, now)
            settled.update(due_at=due_at, timed_at=now, failing_since=since)
        _let_go(ids, lease, tries, _report(work, outcome) if isinstance(outcome, Exception) else "")


def _next_try(
    work: Work, outcome: datetime | Exception, tries: int, since: datetime, now: datetime
) -> datetime | None:
    if isinstance(outcome, datetime):
        return outcome
    if isinstance(outcome, GiveUp):
        return None
    return now + wait_after(work, outcome, tries, now - since)


def _report(work: Work, error: Exception) -> str:
    if isinstance(error, EXPECTED):
        logger.warning("%s: %s", work.kind, error)
        return redact(str(error) or type(error).__name__)
    logger.error("%s failed", work.kind, exc_info=error)
    return redact(f"{type(error).__name__}: {error}")
