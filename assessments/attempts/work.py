"""The work that attempts owe. Each comment says what the job's key is."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

from .models import Seat

# With beat's sweep on top, this keeps a waiting student's retries under 30 seconds apart.
_WAITING = timedelta(seconds=15)

REGISTER = Work("attempts.register", Lane.URGENT, max_wait=_WAITING)  # schedule
CLEAR = Work("attempts.retake", Lane.URGENT, max_wait=_WAITING)  # attempt
OPEN_SESSION = Work("attempts.open_session", Lane.URGENT, max_wait=_WAITING)  # attempt
FETCH = Work("attempts.fetch", batch=5000, max_wait=timedelta(seconds=30))  # seat, grouped by schedule
FINISH_SESSION = Work("attempts.finish_session", max_wait=timedelta(seconds=30))  # attempt
RELEASE = Work("attempts.release")  # offering
CERTIFY = Work("attempts.certify")  # attempt; `certificates` handles it
ANNOUNCE = Work("attempts.announce", batch=200)  # attempt's uuid; `api` handles it
POLL_SESSION = Work("attempts.poll_session", Lane.BULK)  # attempt
REPORT = Work("attempts.report", Lane.BULK)  # attempt
RECHECK_STUDENT = Work("attempts.recheck_student")  # user
DISCOVER = Work("attempts.discover", Lane.BULK)  # user
SWEEP = Work("attempts.sweep", Lane.BULK)  # schedule
PLAN_SWEEPS = Work("attempts.plan_sweeps", Lane.BULK, every=timedelta(minutes=5))
PLAN_RELEASES = Work("attempts.plan_releases", Lane.BULK, every=timedelta(minutes=5))
ATTACH = Work("backoffice.attach", Lane.BULK, every=timedelta(minutes=1))


def fetch(seats: Iterable[Seat], at: datetime | None = None) -> None:
    by_schedule = defaultdict(list)
    for seat in seats:
        by_schedule[seat.schedule_id].append(seat.pk)
    for schedule_id in sorted(by_schedule):
        FETCH.owe_all(by_schedule[schedule_id], group=schedule_id, at=at)
