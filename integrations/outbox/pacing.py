"""One rate of calls for all processes. It lives in the database, so it outlasts the broker."""

import time
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from integrations.database import Write, insert, prepared, updating

from .models import Pace

#: Calls do not arrive as evenly as they leave, so they leave a little further apart.
SLACK = 1.05
#: A pause or a queue for turns that is longer than these was timed by a clock that has since been put back.
LONGEST_PAUSE = timedelta(seconds=15)
MOST_WAITING = 100


@prepared
def _locked(name: str) -> QuerySet[Pace]:
    return Pace.objects.select_for_update().filter(name=name)


@prepared
def _save(name: str, next_at: datetime, paused_until: datetime) -> Write:
    return updating(Pace.objects.filter(name=name), next_at=next_at, paused_until=paused_until)


def take_turn(name: str, per_second: float) -> bool:
    """Wait for the next free turn. Returns False, at once, while the vendor has asked for a pause."""
    gap = timedelta(seconds=SLACK / per_second)
    with transaction.atomic():
        while not (found := _locked(name)):
            insert(Pace(name=name), unique=("name",))
        pace, now = found[0], timezone.now()
        if pace.paused_until > now + LONGEST_PAUSE:
            pace.paused_until = now
        if pace.next_at > now + MOST_WAITING * gap:
            pace.next_at = now
        if pace.paused_until > now:
            return False
        turn = max(now, pace.next_at)
        _save(name, turn + gap, pace.paused_until)
    if turn == now:
        return True
    time.sleep(max(0, (turn - max(now, timezone.now())).total_seconds()))
    return not Pace.objects.filter(name=name, paused_until__gt=timezone.now()).exists()


def pause(name: str, duration: timedelta) -> None:
    Pace.objects.filter(name=name).update(paused_until=timezone.now() + min(duration, LONGEST_PAUSE))
