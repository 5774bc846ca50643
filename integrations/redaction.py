"""Keeping keys and secret links out of logs and stored errors."""

import logging
import re

from django.conf import settings

_SECRET_PARTS = [
    (re.compile(r"(/webhooks/mettl/|/schedules/|/authenticateKey/|/certificates/)[^/\s'\"]+"), r"\1…"),
    (re.compile(r"(/confirm-email/|/password/reset/key/)[^/\s'\"]+"), r"\1…"),
    (re.compile(r"(\w://)[^/\s@]*:[^/\s@]+@"), r"\1…@"),
    (re.compile(r"(/[^\s?'\"]*)\?\w+=[^\s'\"]+"), r"\1?…"),
    (re.compile(r"(https?://[^/\s]+/)(?=[^\s'\"]*[\w-]{20})[^\s'\"]+"), r"\1…"),  # A path with a token in it.
    (re.compile(r"Failing row contains .*"), "Failing row contains …"),
    (re.compile("\x00"), "\ufffd"),
]


def redact(text: str) -> str:
    for secret in settings.REDACTED_VALUES:
        text = text.replace(secret, "…")
    for pattern, replacement in _SECRET_PARTS:
        text = pattern.sub(replacement, text)
    return text


class RedactingFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))
