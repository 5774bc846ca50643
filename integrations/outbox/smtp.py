"""Talking to the mail server: sharing connections to it, and reading its refusals."""

import re
import smtplib
import time
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.backends.smtp import EmailBackend

IDLE_SECONDS = 5
LONGEST_REPLY = 500
CLOSING = 421
#: RFC 3463 and 7505: no such mailbox or domain, bad syntax, moved away, takes no mail, disabled.
BAD_ADDRESS_STATUSES = {"5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"}
_STATUS = re.compile(r"\b[45]\.\d{1,3}\.\d{1,3}\b(?!\.\d)")
_NO_SUCH_ADDRESS = re.compile(
    r"(no such|unknown|invalid|unroute?able) (user|mailbox|recipient|address)"
    r"|(user|mailbox|recipient|address) (is )?(unknown|not found|does not exist)"
)

_idle: deque[tuple[BaseEmailBackend, float]] = deque()


class SmtpRefusal(NamedTuple):
    code: int
    words: str
    is_of_the_sender: bool

    def __str__(self) -> str:
        return f"{self.code} {self.words}"

    @property
    def blames_the_address(self) -> bool:
        """Not by its code alone: servers also answer 550 for relaying, a quota or a bad sender."""
        words = re.sub(r"\S+@\S+", "", self.words.lower())
        if self.code < 500 or self.is_of_the_sender or "sender" in words:
            return False
        if status := _STATUS.search(words):
            return status[0] in BAD_ADDRESS_STATUSES
        return bool(_NO_SUCH_ADDRESS.search(words))


def refusal_in(error: OSError) -> SmtpRefusal | None:
    """What the server said, if it said anything."""
    reply: bytes | str
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error
    else:
        return None
    words = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return SmtpRefusal(
        code, " ".join(words.split())[:LONGEST_REPLY], isinstance(error, smtplib.SMTPSenderRefused)
    )


def deliver(message: EmailMessage) -> None:
    """Send it, and leave the connection open for the next. `hang_up` closes those."""
    if connection := _take_idle():
        try:
            return _send(message, connection)
        except OSError as error:
            if not _was_dropped(error):
                raise
    _send(message, get_connection())


def hang_up() -> None:
    while connection := _take_idle():
        _close(connection)


def _take_idle() -> BaseEmailBackend | None:
    with suppress(IndexError):
        while True:
            connection, since = _idle.popleft()
            if time.monotonic() - since < IDLE_SECONDS:
                return connection
            _close(connection)
    return None


def _send(message: EmailMessage, connection: BaseEmailBackend) -> None:
    is_sound = False
    try:
        connection.open()
        message.connection = connection
        try:
            message.send()
        except OSError as error:
            is_sound = bool(refusal_in(error)) and not _was_dropped(error)
            raise
        is_sound = True
    finally:
        if is_sound and isinstance(connection, EmailBackend):
            _idle.append((connection, time.monotonic()))
        else:
            _close(connection)


def _was_dropped(error: OSError) -> bool:
    """Servers end a connection after some seconds or some mails. A new one may do, unless it hangs."""
    if refusal := refusal_in(error):
        return refusal.code == CLOSING
    return isinstance(error, smtplib.SMTPServerDisconnected) and not isinstance(
        error.__context__, TimeoutError
    )


def _close(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()
