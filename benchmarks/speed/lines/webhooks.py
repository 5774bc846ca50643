"""Taking in ExamUnit's webhooks. Only the intake: no worker runs on either side."""

import asyncio
import time
from collections.abc import Iterator

from integrations.inbox.models import Event

from .. import traffic
from ..figures import Figure, Target, ratio
from ..stage import Stage

TURNS = 3
TURN_SECONDS = 1


def measure(stage: Stage) -> Iterator[Figure]:
    with stage.site() as site:
        site.start_web()
        ports = [site.port, site.start_baseline_web("bare_settings")]
        _round(ports, turns=1)  # Every thread opens its connection.
        portal, bare = zip(*(_round(ports, TURNS) for _ in range(stage.rounds)), strict=True)
    yield ratio("Taking in ExamUnit webhooks", portal, bare, "/s", Target(least=0.9))


def _round(ports: list[int], turns: int) -> list[float]:
    rates = [[_rate(port) for port in ports] for _ in range(turns)]
    return [sum(side) / turns for side in zip(*rates, strict=True)]


def _rate(port: int) -> float:
    before, began = Event.objects.count(), time.monotonic()
    sent = asyncio.run(
        traffic.deliver(port, traffic.chatter(1000), lambda: time.monotonic() < began + TURN_SECONDS)
    )
    seconds = time.monotonic() - began
    if (stored := Event.objects.count() - before) != sent:
        raise RuntimeError(f"{sent} webhooks were acknowledged, and {stored} stored.")
    return sent / seconds
