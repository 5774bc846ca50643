"""Counters and heartbeats that the admin, `doctor` and `/metrics` read."""

import time
from datetime import datetime, timedelta

from django.db.models import F
from django.utils import timezone

from integrations.database import Write, prepared, updating

from .models import Lane, Tally

SILENT_AFTER = timedelta(seconds=60)
BEAT_SECONDS = 5
#: Begins the name of each counter of requests that ended in an error.
FAILED = "failed:"
_last_beats: dict[str, float] = {}


@prepared
def _add(name: str, seconds: float, now: datetime) -> Write:
    tally = Tally.objects.filter(name=name)
    return updating(tally, count=F("count") + 1, seconds=F("seconds") + seconds, last_at=now)


def count(name: str, seconds: float = 0) -> None:
    if not _add(name, float(seconds), timezone.now()):
        Tally.objects.get_or_create(name=name)
        _add(name, float(seconds), timezone.now())


def count_call(vendor: str, seconds: float, error: Exception | None) -> None:
    count(f"call:{vendor}:{type(error).__name__.lower() if error else 'ok'}", seconds)


def last(name: str) -> datetime | None:
    return Tally.objects.filter(name=name).values_list("last_at", flat=True).first()


def beat(lane: str) -> None:
    if time.monotonic() >= _last_beats.get(lane, 0):
        _last_beats[lane] = time.monotonic() + BEAT_SECONDS
        count(f"worker:{lane}")


def silent_lanes() -> list[str]:
    now = timezone.now()
    lately = now - SILENT_AFTER, now + SILENT_AFTER  # A beat from before the clock was put back is not one.
    recent = Tally.objects.filter(name__startswith="worker:", last_at__range=lately)
    heard = set(recent.values_list("name", flat=True))
    return [lane for lane in Lane.values if f"worker:{lane}" not in heard]
