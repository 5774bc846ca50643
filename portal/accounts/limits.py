"""Counting tries against allauth's rate limits, without a lock.

allauth keeps each limit as one list in the cache, behind a lock for which it waits a second before it
refuses. A hall shares an address, so its students would queue for that lock, and be refused under the limit.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from allauth.core.exceptions import RateLimited
from allauth.core.internal import ratelimit as allauth
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from integrations.database import Write, deleting, insert, prepared

from .models import Try


@prepared
def _counts(counter: str, now: datetime) -> QuerySet[Try, int]:
    tries = Try.objects.filter(counter=counter, expires_at__gt=now)
    return tries.values("counter").annotate(count=Count("*")).values_list("count", flat=True)


@prepared
def _forget(tries: list[int]) -> Write:
    return deleting(Try.objects.filter(pk__in=tries))


@dataclass
class Usage:
    tries: list[int]

    def rollback(self) -> None:
        _forget(self.tries)


def consume(
    request: HttpRequest,
    *,
    dry_run: bool = False,
    limit_get: bool = False,
    raise_exception: bool = False,
    **which: Any,
) -> Usage | None:
    """A try is stored before it is counted, so that of two at the same moment at least one sees the other.

    As in allauth, one that a limit refuses still counts against those that are listed before it.
    """
    usage = Usage([])
    if request.method == "GET" and not limit_get:
        return usage
    for counter, rate in _counters(request, **which).items():
        now = timezone.now()
        if dry_run:
            is_allowed = sum(_counts(counter, now)) < rate.amount
        else:
            insert(own := Try(counter=counter, expires_at=now + timedelta(seconds=rate.duration)))
            usage.tries.append(own.pk)
            if not (is_allowed := sum(_counts(counter, now)) <= rate.amount):
                own.delete()
        if not is_allowed:
            if raise_exception:
                raise RateLimited
            return None
    return usage


def clear(request: HttpRequest, **which: Any) -> None:
    Try.objects.filter(counter__in=_counters(request, **which)).delete()


def _counters(
    request: HttpRequest, *, app: str, action: str, config: dict[str, str] | None = None, **whose: Any
) -> dict[str, allauth.Rate]:
    counters = {}
    for rate in allauth.get_rates(app=app, action=action, config=config):
        name = allauth.get_cache_key(request, app=app, action=action, rate=rate, **whose)
        counters[salted_hmac(__name__, name, algorithm="sha256").hexdigest()] = rate
    return counters


def install() -> None:
    """allauth has no setting for this. Its views, and ours, all come through these two functions."""
    allauth.consume, allauth.clear = consume, clear
