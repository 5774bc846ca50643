"""Prometheus metrics. They are read from the database, so any replica reports for all."""

import hmac
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.db.models import Count, Min, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound
from django.utils import timezone
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector

from integrations.inbox.models import Event
from integrations.outbox.models import Job, Lane, Tally


def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        return HttpResponseNotFound("Set METRICS_TOKEN to turn metrics on.", content_type="text/plain")
    given = request.headers.get("Authorization", "").encode(errors="replace")
    if not hmac.compare_digest(given, f"Bearer {settings.METRICS_TOKEN}".encode()):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    registry = CollectorRegistry()
    registry.register(PortalCollector())
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)


class PortalCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _backlogs()
        yield from _tallies()


def _backlogs() -> Iterator[Metric]:
    size = GaugeMetricFamily("portal_backlog", "Rows that are due.", labels=["queue"])
    age = GaugeMetricFamily("portal_backlog_age_seconds", "How late the oldest is.", labels=["queue"])
    failing = GaugeMetricFamily("portal_failing", "Rows whose last try failed.", labels=["queue"])
    now = timezone.now()
    queues: dict[str, QuerySet[Any]] = {lane: Job.objects.filter(lane=lane) for lane in Lane.values}
    for queue, rows in (queues | {"events": Event.objects.all()}).items():
        due = rows.filter(due_at__lte=now).aggregate(count=Count("pk"), oldest=Min("due_at"))
        size.add_metric([queue], due["count"])
        age.add_metric([queue], (now - (due["oldest"] or now)).total_seconds())
        failing.add_metric([queue], rows.filter(tries__gt=0).count())
    yield from (size, age, failing)


def _tallies() -> Iterator[Metric]:
    calls = SummaryMetricFamily(
        "portal_vendor_call_seconds", "Calls to vendors.", labels=["vendor", "outcome"]
    )
    refused = CounterMetricFamily("portal_webhooks_refused", "Refused webhooks.", labels=["vendor", "reason"])
    silence = GaugeMetricFamily(
        "portal_worker_silence_seconds", "Since a worker was heard.", labels=["queue"]
    )
    failures = 0
    for tally in Tally.objects.order_by("name"):
        match tally.name.split(":"):
            case ["call", *labels]:
                calls.add_metric(labels, tally.count, tally.seconds)
            case ["refused", *labels]:
                refused.add_metric(labels, tally.count)
            case ["worker", *labels]:
                silence.add_metric(labels, abs(timezone.now() - tally.last_at).total_seconds())
            case ["failed", *_]:
                failures += tally.count
    yield CounterMetricFamily("portal_server_errors", "Requests that ended in an error.", value=failures)
    yield from (calls, refused, silence)
