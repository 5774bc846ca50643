"""Running stored events through their handlers, which touch the database and never the network."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from integrations.database import prepared
from integrations.outbox.clock import TOLERANCE
from integrations.outbox.waking import EVENTS, wake
from integrations.redaction import redact

from .models import Event, Source

logger = logging.getLogger(__name__)

BATCH = 500
MAX_TRIES = 10
Handler = Callable[[list[Event]], None]
HANDLERS: dict[str, Handler] = {}


def handles(source: Source) -> Callable[[Handler], Handler]:
    """Register the function that takes a batch of a source's events. It must be safe to repeat."""

    def register(handler: Handler) -> Handler:
        HANDLERS[source] = handler
        return handler

    return register


def process_next() -> bool:
    """Process one batch of each source. Returns whether anything was due."""
    if not _any_waiting():
        return False
    return sum(map(_process_batch, Source)) > 0 or _mend_clock()


@prepared
def _any_waiting() -> QuerySet[Event, tuple[int]]:
    return Event.objects.filter(due_at__isnull=False).order_by("due_at").values_list("pk")[:1]


@prepared
def _any_due(source: Source, now: datetime) -> QuerySet[Event, tuple[int]]:
    return _due(source, now).values_list("pk")[:1]


def _due(source: Source, now: datetime) -> QuerySet[Event]:
    return Event.objects.filter(source=source, due_at__lte=now).order_by("due_at")


def _mend_clock() -> bool:
    """Make due the events that would wait longer than any should, because the clock was put back."""
    now = timezone.now()
    waiting = Event.objects.filter(due_at__gt=now + TOLERANCE)
    too_long = [
        tries
        for tries, latest in waiting.values_list("tries").annotate(Max("due_at"))
        if latest > now + TOLERANCE + _wait(tries)
    ]
    return bool(too_long and waiting.filter(tries__in=too_long).update(due_at=now))


def _wait(tries: int) -> timedelta:
    return timedelta(seconds=2**tries if 0 < tries < MAX_TRIES else 0)


def _process_batch(source: Source) -> int:
    """In a transaction of its own: one handler's locks on top of another's could deadlock."""
    if not _any_due(source, now := timezone.now()):
        return 0
    with transaction.atomic():
        process(events := list(_due(source, now).select_for_update(skip_locked=True)[:BATCH]))
    return len(events)


def process(events: list[Event]) -> None:
    """A batch that fails is halved until the bad event stands alone, so that it holds up no other."""
    if not events:
        return
    try:
        with transaction.atomic():
            HANDLERS[events[0].source](events)
            Event.objects.filter(pk__in=[event.pk for event in events]).update(
                due_at=None, tries=0, last_error=""
            )
    except Exception as error:
        if len(events) == 1:
            _fail(events[0], error)
        else:
            process(events[: len(events) // 2])
            process(events[len(events) // 2 :])


def _fail(event: Event, error: Exception) -> None:
    logger.error("Event %s failed", event.pk, exc_info=error)
    event.tries += 1
    event.last_error = redact(f"{type(error).__name__}: {error}")
    event.due_at = timezone.now() + _wait(event.tries) if event.tries < MAX_TRIES else None
    event.save(update_fields=["tries", "last_error", "due_at"])


def replay(events: QuerySet[Event]) -> int:
    count = events.update(due_at=timezone.now())
    wake(EVENTS)
    return count
