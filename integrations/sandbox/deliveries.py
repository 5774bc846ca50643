"""One event on its way to the portal, and the rules for sending it."""

import ipaddress
import json
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

import requests

from integrations.sandbox.examunit.records import rfc3339
from integrations.sandbox.examunit.signing import sign_bytes
from integrations.sandbox.keys import new_token

MOST_TRIES = 30
LONGEST_PAUSE_SECONDS = 10
TIMEOUT_SECONDS = 10


@dataclass(eq=False)
class Delivery:
    vendor: str
    url: str
    payload: dict[str, Any]
    # Deliveries that share a lane leave one at a time, in order.
    lane: str
    secret: str = field(default="", repr=False)
    due_at: float = 0
    tries: int = 0
    event_id: str = field(default_factory=new_token)

    def request(self) -> tuple[bytes, dict[str, str]]:
        """The body and headers of a try made now."""
        headers = {"Content-Type": "application/json"}
        body = json.dumps(self.payload).encode()
        match self.vendor:
            case "examunit":
                body = json.dumps({**self.payload, "timestamp": rfc3339(datetime.now(UTC))}).encode()
                headers["X-Signature"] = sign_bytes(self.secret, body)
            case "stripe":
                now = int(time.time())
                headers["Stripe-Signature"] = f"t={now},v1={sign_bytes(self.secret, b'%d.%s' % (now, body))}"
            case "razorpay":
                headers["X-Razorpay-Signature"] = sign_bytes(self.secret, body)
                headers["X-Razorpay-Event-Id"] = self.event_id
        return body, headers

    def post(self, session: requests.Session) -> int | None:
        """The status of the answer, or None if there was none."""
        body, headers = self.request()
        try:
            answer = session.post(
                self.url, data=body, headers=headers, timeout=TIMEOUT_SECONDS, allow_redirects=False
            )
        except (requests.RequestException, ValueError):
            return None
        return answer.status_code

    def pause_before_retry(self, status: int | None) -> float | None:
        is_outage = status is None or status >= 500
        retries = self.vendor in ("stripe", "razorpay") or (self.vendor == "examunit" and is_outage)
        if retries and self.tries < MOST_TRIES:
            return min(2 ** (self.tries - 1), LONGEST_PAUSE_SECONDS)
        return None


def is_loopback(url: str) -> bool:
    try:
        # Judge the address as requests will read it: URL parsers disagree about odd ones.
        host = urlsplit(requests.Request("POST", url).prepare().url or "").hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
