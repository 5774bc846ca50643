"""Bare callers of the sandbox's two APIs, and a server for it to send events to."""

import base64
import hmac
import itertools
import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import requests

from integrations.sandbox import Sandbox
from integrations.sandbox.examunit.signing import sign_fields

ADA = "ada+exam@example.org"
# A signature works once, so no two calls share a timestamp, whatever the clock does between them.
_timestamps = itertools.count(int(time.time()), -1)


def mettl_params(sandbox: Sandbox, method: str, url: str, **params: Any) -> dict[str, str]:
    values = {"ak": sandbox.keys["METTL_PUBLIC_KEY"], "ts": next(_timestamps), **params}
    sent = {name: value if isinstance(value, str) else json.dumps(value) for name, value in values.items()}
    text = method + url + "".join(f"\n{sent[name]}" for name in sorted(sent))
    key = sandbox.keys["METTL_PRIVATE_KEY"].encode()
    digest = hmac.digest(key, text.encode(), "sha1" if "/v1/" in url else "sha256")
    return sent | {"asgn": base64.b64encode(digest).decode()}


def mettl(sandbox: Sandbox, call: str, *, version: int = 2, files: Any = None, **params: Any) -> Any:
    method, path = call.split()
    url = f"{sandbox.url}/mettl/v{version}/{path}"
    sent = mettl_params(sandbox, method, url, **params)
    if method == "POST":
        response = requests.post(url, data=sent, files=files, timeout=5)
    else:
        response = requests.request(method, url, params=sent, timeout=5)
    response.raise_for_status()
    return response.json()


def code(reply: Any) -> str | None:
    return reply.get("error", {}).get("code")


def new_schedule(sandbox: Sandbox, **options: Any) -> str:
    return sandbox.mettl.add_schedule(sandbox.mettl.add_assessment("Valuation"), **options)


def register(sandbox: Sandbox, key: str, *emails: str, **extra: Any) -> Any:
    people = [{"Email Address": email, "First Name": "Zoë & आशा"} for email in emails]
    return mettl(sandbox, f"POST schedules/{key}/candidates", rd={"registrationDetails": people, **extra})


def examunit(sandbox: Sandbox, call: str, **fields: Any) -> requests.Response:
    method, path = call.split()
    sent = {"timestamp": int(time.time()), **fields}
    sent.setdefault("signature", sign_fields(sandbox.keys["EXAMUNIT_SECRET_KEY"], sent))
    in_query = method in ("GET", "DELETE")
    return requests.request(
        method,
        f"{sandbox.environment['EXAMUNIT_API_URL']}/{path}",
        headers={"Authorization": f"token {sandbox.keys['EXAMUNIT_ACCESS_KEY']}"},
        params=sent if in_query else None,
        json=None if in_query else sent,
        timeout=5,
    )


def exam_fields(**changes: Any) -> dict[str, Any]:
    return {"name": "Final", "type": "LIVE_PROCTORING", "durationMinutes": 30, "firstStartTime": 1} | changes


def new_proctored_candidate(sandbox: Sandbox, iframe_url: str = "", **exam: Any) -> int:
    fields = exam_fields(lastStartTime=int(time.time()) + 600) | exam
    exam_id = examunit(sandbox, "POST exams", **fields).json()["Exam"]["Id"]
    person = {"email": ADA, "firstName": "Ada", "lastName": "<i>", "iframeUrl": iframe_url or sandbox.url}
    return examunit(sandbox, "POST candidates", examId=exam_id, **person).json()["Student"]["Id"]


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 5
    while not condition():
        assert time.monotonic() < deadline, "Waited too long."
        time.sleep(0.005)


@dataclass
class Listener:
    statuses: list[int]
    url: str = ""
    received: list[tuple[bytes, str | None]] = field(default_factory=list)

    @property
    def payloads(self) -> list[Any]:
        return [json.loads(body) for body, _ in self.received]


@contextmanager
def listening(*statuses: int) -> Iterator[Listener]:
    """A server that answers with these statuses in turn, and then with 200."""
    listener = Listener(list(statuses))

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["Content-Length"]))
            listener.received.append((body, self.headers["X-Signature"]))
            self.send_response_only(listener.statuses.pop(0) if listener.statuses else 200)
            self.send_header("Location", listener.url)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        listener.url = f"http://127.0.0.1:{server.server_port}/events"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield listener
        finally:
            server.shutdown()
