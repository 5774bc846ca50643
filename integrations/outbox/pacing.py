"""One rate of calls for all processes. It lives in the database, so it outlasts the broker."""

import time
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from .models import Pace

#: Calls do not arrive as evenly as they leave, so they leave a little further apart.
SLACK = 1.05


def take_turn(name: str, per_second: float) -> bool:
    """Wait for the next free turn. Returns False, at once, while the vendor has asked for a pause."""
    with transaction.atomic():
        pace, _ = Pace.objects.select_for_update().get_or_create(name=name)
        now = timezone.now()
        if pace.paused_until > now:
            return False
        turn = max(now, pace.next_at)
        pace.next_at = turn + timedelta(seconds=SLACK / per_second)
        pace.save(update_fields=["next_at"])
    if turn == now:
        return True
    time.sleep(max(0, (turn - timezone.now()).total_seconds()))
    return not Pace.objects.filter(name=name, paused_until__gt=timezone.now()).exists()


def pause(name: str, duration: timedelta) -> None:
    Pace.objects.filter(name=name).update(paused_until=timezone.now() + duration)
