"""ExamUnit's incidents, as a hall of candidates produces them."""

import asyncio
import json
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import count
from random import Random

from django.conf import settings

from integrations.examunit.webhooks import Webhook
from integrations.inbox.models import Event, Source
from integrations.sandbox.examunit.signing import sign_bytes
from integrations.sandbox.examunit.vendor import IDENTITY_STEPS, SYSTEM_STEPS

from .browsers import Browser

CONNECTIONS = 16
#: From joining to a short loss of connection during the exam: 20 incidents.
STORY: list[tuple[str, str | None]] = [
    *[("SESSION_JOINED", None), ("CONNECTED", None)],
    *[("SYSTEM_CHECK_STEP_CHANGED", step) for step in SYSTEM_STEPS],
    *[("IDENTITY_CHECK_STEP_CHANGED", step) for step in IDENTITY_STEPS],
    *[(f"{stream}_STARTED", None) for stream in ("CAMERA", "AUDIO", "SCREENSHARE")],
    *[(f"SESSION_{step}", None) for step in ("APPROVAL_REQUESTED", "APPROVED", "STARTED")],
    *[("DISCONNECTED", None), ("CONNECTED", None)],
]


def body_of(candidate: int, kind: str, data: str | None, at: datetime) -> bytes:
    times = {"timestamp": datetime.now(UTC).isoformat(), "triggeredAt": at.isoformat()}
    incident = {"candidateId": candidate, "incidentType": kind, "additionalData": data}
    return json.dumps(times | incident).encode()


def stories(candidates: range) -> list[bytes]:
    """Everyone joins within a minute, so the sessions' incidents are thoroughly mixed."""
    random, opening = Random(1), datetime.now(UTC) - timedelta(minutes=10)
    incidents = []
    for candidate in candidates:
        at = opening + timedelta(seconds=random.uniform(0, 60))
        for kind, data in STORY:
            at += timedelta(seconds=random.uniform(1, 20))
            incidents.append((at, body_of(candidate, kind, data, at)))
    return [body for _, body in sorted(incidents)]


def chatter(candidates: int) -> Iterator[bytes]:
    """No end of incidents, no two alike."""
    for number in count():
        kind = "CONNECTED" if number // candidates % 2 else "DISCONNECTED"
        yield body_of(1 + number % candidates, kind, None, datetime.now(UTC))


def store(bodies: list[bytes]) -> list[Event]:
    events = []
    for body in bodies:
        webhook = Webhook.read(body)
        about = {"kind": webhook.incident_type, "subject": webhook.candidate_id, "identity": webhook.identity}
        events.append(Event(source=Source.EXAMUNIT, body=body.decode(), **about))
    return Event.objects.bulk_create(events, batch_size=2000)


async def post(browser: Browser, body: bytes) -> None:
    headers = {
        "Content-Type": "application/json",
        "X-Signature": sign_bytes(settings.EXAMUNIT_SECRET_KEY, body),
    }
    await browser.ask("POST", "/webhooks/examunit/", 200, body, headers)


async def deliver(port: int, bodies: Iterator[bytes], go_on: Callable[[], bool]) -> int:
    """Post webhooks as fast as they are answered. Returns how many were."""

    async def sender() -> int:
        browser, sent = Browser(port), 0
        while go_on():
            await post(browser, next(bodies))
            sent += 1
        browser.close()
        return sent

    return sum(await asyncio.gather(*(sender() for _ in range(CONNECTIONS))))
