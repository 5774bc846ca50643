"""Sending logged errors to Sentry.

The report is built from a few chosen parts, with none of the SDK's own integrations. So it has no local
variable, address of a page, header, cookie, form or earlier log line, any of which may hold a secret.
"""

import logging
import re
import traceback
from typing import Any

import sentry_sdk

from integrations.redaction import redact

LONGEST_TEXT = 2000
LONGEST_CHAIN = 10
_URL = re.compile(r"(\w://[^/\s]+/)[^\s'\"]+")
_ADDRESS = re.compile(r"[^\s<>'\"(=/]+@[\w.-]+")


class SentryHandler(logging.Handler):
    def __init__(self, dsn: str) -> None:
        super().__init__(logging.ERROR)
        self._client = sentry_sdk.Client(
            dsn,
            default_integrations=False,
            auto_enabling_integrations=False,
            auto_session_tracking=False,
            attach_stacktrace=False,
            spotlight=False,
        )

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._client.capture_event(_report(record))
        except Exception:
            self.handleError(record)

    def flush(self) -> None:
        self._client.flush()


def _report(record: logging.LogRecord) -> Any:
    report: dict[str, Any] = {"level": "error", "logger": record.name}
    if request := getattr(record, "request", None):  # Django's own message names the path.
        match = getattr(request, "resolver_match", None)
        report |= {"message": "A request failed", "transaction": match.view_name if match else "no view"}
    else:
        report["message"] = _cut(record.getMessage())
    error = record.exc_info[1] if record.exc_info else None
    chain: list[dict[str, Any]] = []
    while error and len(chain) < LONGEST_CHAIN:
        chain.insert(0, _described(error))
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return report | ({"exception": {"values": chain}} if chain else {})


def _described(error: BaseException) -> dict[str, Any]:
    frames = [
        {
            "filename": at.filename,
            "function": at.name,
            "lineno": at.lineno,
            "context_line": _cut(at.line or ""),
        }
        for at in traceback.extract_tb(error.__traceback__)
    ]
    return {"type": type(error).__name__, "value": _cut(str(error)), "stacktrace": {"frames": frames}}


def _cut(text: str) -> str:
    """More than the log cuts, because this leaves the server."""
    return _ADDRESS.sub("…@…", _URL.sub(r"\1…", redact(text))[:LONGEST_TEXT])
