"""Checks of the mail server. One that takes our connection may still refuse to pass mail on."""

import re
import smtplib
from collections.abc import Iterator
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, get_connection

from .findings import Finding, fault, fine, note

#: Nobody's own domain, so accepting it means relaying. No mail is sent to it.
OUTSIDER = "doctor@example.org"
#: A server may also refuse that address because its domain takes no mail, which is no fault.
NO_RELAYING = re.compile(r"^53[05] |5\.7\.\d|relay|authenticat", re.IGNORECASE)
ADVICE = "Check the user and password in EMAIL_URL, and that they may send as EMAIL_FROM."


def check_mail(to: str = "") -> Iterator[Finding]:
    """With an address, it sends a test mail there."""
    if "console" in settings.EMAIL_BACKEND:
        yield (fault if to else note)(
            "Mail goes to the console, so nobody can verify an address. Set EMAIL_URL."
        )
        return
    try:
        with get_connection() as backend:
            if to:
                body = f"This is a test mail from {settings.BASE_URL}.\n"
                EmailMessage(f"A test from {settings.SITE_NAME}", body, to=[to], connection=backend).send()
                yield fine(f"The mail server took a test mail for {to}. See that it arrives.")
            elif isinstance(server := getattr(backend, "connection", None), smtplib.SMTP):
                yield _try_relaying(server)
            else:
                yield note("EMAIL_URL names no SMTP server, so no mail leaves this machine.")
    except smtplib.SMTPRecipientsRefused as error:
        yield fault(
            f"The mail server will not send to {to} ({_words(*error.recipients.popitem()[1])}). {ADVICE}"
        )
    except smtplib.SMTPResponseException as error:
        yield fault(f"The mail server refuses us ({_words(error.smtp_code, error.smtp_error)}). {ADVICE}")
    except (OSError, ValueError) as error:
        yield fault(f"The mail server cannot be used ({error}). Check EMAIL_URL and EMAIL_FROM.")


def _try_relaying(server: smtplib.SMTP) -> Finding:
    server.ehlo_or_helo_if_needed()
    code, text = server.mail(parseaddr(settings.DEFAULT_FROM_EMAIL)[1])
    if code >= 400:
        raise smtplib.SMTPResponseException(code, text)
    code, text = server.rcpt(OUTSIDER)
    words, further = _words(code, text), "`doctor --mail-to ADDRESS` sends a test mail."
    if code < 400:
        return fine(f"The mail server agrees to relay. {further}")
    if NO_RELAYING.search(words):
        return fault(f"The mail server will not relay ({words}). {ADVICE}")
    return note(f"The mail server did not take {OUTSIDER} ({words}). {further}")


def _words(code: int, text: bytes | str) -> str:
    return " ".join(f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}".split())
