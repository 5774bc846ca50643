"""Declaring a kind of work, and owing it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, TypeVar

from django.db.models import QuerySet
from django.utils import timezone

from integrations.database import insert

from .models import Job, Lane
from .waking import wake

#: What became of a job: done (None), to be run again at that time, or failed.
Outcome = datetime | Exception | None
BatchHandler = Callable[[list[Job]], Mapping[Job, Outcome]]
H = TypeVar("H", bound=Callable[[Job], datetime | None])
B = TypeVar("B", bound=BatchHandler)

KINDS: dict[str, "Work"] = {}
_UNIQUE, _RENEWED = ("kind", "key"), ("due_at", "timed_at", "payload", "failing_since", "owed_again")


class GiveUp(Exception):
    """Trying again cannot help. The job stays, with this text, until an admin retries it."""


class NotYet(Exception):
    """An expected reason to try again later."""


class NotSoon(NotYet):
    """A refusal that is likely to last, such as a quota. The waits grow past the kind's own limit."""

    max_wait = timedelta(hours=1)


@dataclass
class Work:
    """A kind of job. Its handler may run more than once for one job, so it must be safe to repeat."""

    kind: str
    lane: Lane = Lane.ROUTINE
    batch: int = 1
    max_wait: timedelta = timedelta(minutes=2)
    every: timedelta | None = None
    first_wait: timedelta = timedelta(seconds=1)
    run: BatchHandler = field(init=False, repr=False)

    def __post_init__(self) -> None:
        KINDS[self.kind] = self

    def handler(self, function: H) -> H:
        """Register a function of one job. It may return the time at which to run that job again."""
        self.run = lambda jobs: {job: function(job) for job in jobs}
        return function

    def batch_handler(self, function: B) -> B:
        """Register a function of up to `batch` jobs of one group. It returns the outcome of each."""
        self.run = function
        return function

    def owe(
        self, key: object = "", *, group: object = "", at: datetime | None = None, **payload: Any
    ) -> None:
        self.owe_all([key], group=group, at=at, **payload)

    def owe_all(
        self, keys: Iterable[object], *, group: object = "", at: datetime | None = None, **payload: Any
    ) -> None:
        """Make these jobs due. Call it in the transaction that makes the work necessary.

        There is one job for a key. If a worker is running it just now, it is run once more afterwards.
        """
        jobs = [self._job(key, group, at, payload) for key in sorted({str(key) for key in keys})]
        if len(jobs) == 1:
            insert(jobs[0], unique=_UNIQUE, update=_RENEWED, read=("lease",))
        else:
            Job.objects.bulk_create(
                jobs, batch_size=500, update_conflicts=True, unique_fields=_UNIQUE, update_fields=_RENEWED
            )
        if at is None and not all(job.lease for job in jobs):  # A job's holder looks again when it is done.
            wake(self.lane)

    def ensure(self, keys: Iterable[object] = ("",), *, at: datetime | None = None) -> None:
        """Owe those of these jobs that do not exist, and leave the others their times."""
        Job.objects.bulk_create([self._job(key, "", at, {}) for key in keys], ignore_conflicts=True)

    def jobs(self, *keys: object) -> QuerySet[Job]:
        jobs = Job.objects.filter(kind=self.kind)
        return jobs.filter(key__in=[str(key) for key in keys]) if keys else jobs

    def _job(self, key: object, group: object, at: datetime | None, payload: dict[str, Any]) -> Job:
        now = timezone.now()
        return Job(
            kind=self.kind,
            key=str(key),
            group=str(group),
            lane=self.lane,
            payload=payload,
            due_at=at or now,
            timed_at=None if at else now,
            owed_again=True,
        )


def retry(jobs: QuerySet[Job]) -> int:
    """Make jobs due now, given up or not."""
    now = timezone.now()
    count = jobs.update(due_at=now, timed_at=now, failing_since=None, owed_again=True)
    for lane in Lane:
        wake(lane)
    return count
