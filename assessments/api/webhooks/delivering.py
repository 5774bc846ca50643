"""Who is sent what, and when it is tried again. An endpoint has one job, and so one thread at most."""

import json
import time
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils import timezone
from ninja.responses import NinjaJSONEncoder

from integrations.outbox.models import Job

from .. import facts, work
from ..models import Change, Delivery, Endpoint, new_secret
from .posting import Unreachable, post, signed_headers

#: After each failed try. With the first, that is ten tries in about three days.
WAITS = [timedelta(seconds=5), *(timedelta(minutes=m) for m in (5, 30, 120, 300, 600, 840, 1200, 1440))]
#: So that a long line at a dead endpoint ends too, although few of it get a turn.
PATIENCE = timedelta(days=4)
LONGEST_REST = timedelta(minutes=5)
TURN_SECONDS = 5
OVERLAP = timedelta(days=1)
GONE = 410
BATCH = 5000
State = Delivery.State


def owe_deliveries(changes: Sequence[Change]) -> None:
    for endpoint in Endpoint.objects.filter(is_active=True).order_by("pk") if changes else []:
        owed = [Delivery(endpoint=endpoint, change=change) for change in changes if endpoint.hears(change)]
        if Delivery.objects.bulk_create(owed):
            work.DELIVER.owe(endpoint.pk)


@transaction.atomic
def replay(deliveries: QuerySet[Delivery]) -> int:
    """Send them again, under the same ids. Those to an endpoint that is off are left alone."""
    now, deliveries = timezone.now(), deliveries.filter(endpoint__is_active=True)
    endpoints = set(deliveries.values_list("endpoint", flat=True).order_by().distinct())
    count = deliveries.update(state=State.WAITING, owed_at=now, due_at=now, tries=0)
    Endpoint.objects.filter(pk__in=endpoints).update(rests_until=None)
    work.DELIVER.owe_all(endpoints)
    return count


def renew_secret(endpoint: Endpoint) -> None:
    endpoint.old_secret, endpoint.old_secret_until = endpoint.secret, timezone.now() + OVERLAP
    endpoint.secret = new_secret()
    endpoint.save(update_fields=["secret", "old_secret", "old_secret_until"])


@work.DELIVER.handler
def deliver(job: Job) -> datetime | None:
    """One turn. The job then goes to the back of its lane."""
    waiting = Delivery.objects.filter(endpoint=int(job.key), state=State.WAITING)
    waiting.filter(owed_at__lt=timezone.now() - PATIENCE, endpoint__failures__gt=0).update(
        state=State.FAILED, due_at=None
    )
    ends = time.monotonic() + TURN_SECONDS
    while endpoint := Endpoint.objects.filter(pk=job.key, is_active=True).first():
        now = timezone.now()
        if endpoint.rests_until and now < endpoint.rests_until <= now + LONGEST_REST:
            return endpoint.rests_until if waiting.exists() else None
        delivery = waiting.filter(due_at__lte=now).select_related("change").order_by("due_at", "pk").first()
        if delivery is None or time.monotonic() > ends:
            return waiting.aggregate(first=Min("due_at"))["first"]
        _try(endpoint, delivery)
    waiting.update(state=State.FAILED, due_at=None)
    return None


def _try(endpoint: Endpoint, delivery: Delivery) -> None:
    change, status = delivery.change, 0
    if not endpoint.hears(change):
        delivery.delete()
        return
    body = json.dumps(facts.describe([change])[0], cls=NinjaJSONEncoder).encode()
    try:
        status = post(endpoint.url, body, signed_headers(f"msg_{change.uuid.hex}", body, endpoint.secrets))
        answer = f"HTTP {status}" + (". Redirects are not followed." if status // 100 == 3 else "")
    except Unreachable as error:
        answer = str(error)
    now, tries, has_arrived = timezone.now(), delivery.tries + 1, status // 100 == 2
    due_at = None if has_arrived or tries > len(WAITS) else now + WAITS[tries - 1]
    state = State.DELIVERED if has_arrived else State.WAITING if due_at else State.FAILED
    Delivery.objects.filter(pk=delivery.pk, owed_at=delivery.owed_at).update(  # Unless it was just replayed.
        state=state, due_at=due_at, tries=tries, tried_at=now, answer=answer[:200]
    )
    failures = 0 if has_arrived else endpoint.failures + 1
    rest = min(timedelta(seconds=2 ** min(failures, 10)), LONGEST_REST)
    as_it_was = Endpoint.objects.filter(pk=endpoint.pk, url=endpoint.url)
    if failures or endpoint.failures:
        as_it_was.update(failures=failures, rests_until=now + rest if failures else None)
    if status == GONE:
        as_it_was.update(is_active=False)


@work.PRUNE_LOG.handler
def prune_log(job: Job) -> datetime | None:
    cutoff = timezone.now() - timedelta(days=settings.EVENT_RETENTION_DAYS)
    old = Delivery.objects.filter(owed_at__lt=cutoff).exclude(state=State.WAITING)
    deleted, _ = Delivery.objects.filter(pk__in=old.values("pk")[:BATCH]).delete()
    return timezone.now() if deleted == BATCH else None
