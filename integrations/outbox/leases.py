"""Holding rows without holding a transaction. A dead holder's lease runs out within `LEASE`."""

import logging
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from django.db import Error, connection
from django.db.models import Q, QuerySet
from django.utils import timezone

from integrations.database import Write, insert, prepared, updating

from .meanwhile import meanwhile
from .models import Lock
from .work import NotYet

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=20)


@contextmanager
def renewing(rows: QuerySet[Any]) -> Iterator[None]:
    """Keep the lease on `rows` for as long as the block runs."""

    def renew() -> None:
        try:
            rows.update(leased_until=timezone.now() + LEASE)
        except Error as error:
            logger.warning("A lease was not renewed: %s", error)
        finally:
            connection.close()

    with meanwhile(renew, every=LEASE.total_seconds() / 4):
        yield


@contextmanager
def exclusive(name: str, *, patience: float = 10) -> Iterator[None]:
    """Run the block in one process at a time. Raises `NotYet` after waiting `patience` seconds."""
    lease, deadline = uuid.uuid4(), time.monotonic() + patience
    while not _take(name, lease):
        if time.monotonic() >= deadline:
            raise NotYet(f"Another change to {name} is under way. Try again in a moment.")
        time.sleep(0.05)
    try:
        with renewing(Lock.objects.filter(name=name, lease=lease)):
            yield
    finally:
        _release(name, lease, timezone.now())


@prepared
def _take_if_free(name: str, lease: uuid.UUID, now: datetime, until: datetime) -> Write:
    free = Lock.objects.filter(Q(lease=None) | Q(leased_until__lte=now), name=name)
    return updating(free, lease=lease, leased_until=until)


@prepared
def _release(name: str, lease: uuid.UUID, now: datetime) -> Write:
    return updating(Lock.objects.filter(name=name, lease=lease), lease=None, leased_until=now)


def _take(name: str, lease: uuid.UUID) -> bool:
    now = timezone.now()
    if _take_if_free(name, lease, now, now + LEASE):
        return True
    if insert(Lock(name=name, lease=lease, leased_until=now + LEASE), unique=("name",)):
        return True
    ahead = Lock.objects.filter(name=name, leased_until__gt=now + 2 * LEASE)  # The clock was put back.
    ahead.update(leased_until=now + LEASE)
    return False
