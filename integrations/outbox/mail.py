"""Mail as owed work. A mail is sent at least once; a repeat carries the same Message-ID."""

import smtplib
import uuid
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.utils import timezone, translation

from .models import Job, Lane
from .work import GiveUp, Work

MAIL = Work("mail", Lane.MAIL)


def queue(to: str, subject: str, body: str) -> None:
    MAIL.owe(uuid.uuid4(), to=to, subject=" ".join(subject.split()), body=body)


def queue_template(
    to: str, template: str, context: dict[str, Any], *, language: str = "", zone: str = ""
) -> None:
    """Queue `mail/<template>.txt`, whose first line is the subject."""
    with translation.override(language or settings.LANGUAGE_CODE), timezone.override(zone or None):
        site = {
            "site_name": settings.SITE_NAME,
            "base_url": settings.BASE_URL,
            "support": settings.SUPPORT_EMAIL,
        }
        text = render_to_string(f"mail/{template}.txt", site | context)
    subject, _, body = text.strip().partition("\n")
    queue(to, subject, body.strip() + "\n")


@MAIL.handler
def send(job: Job) -> None:
    message = EmailMessage(
        job.payload["subject"],
        job.payload["body"],
        to=[job.payload["to"]],
        reply_to=[settings.SUPPORT_EMAIL] if settings.SUPPORT_EMAIL else None,
        headers={"Message-ID": f"<{job.key}@{urlsplit(settings.BASE_URL).hostname}>"},
    )
    try:
        message.send()
    except smtplib.SMTPRecipientsRefused as error:
        if all(code >= 500 for code, _ in error.recipients.values()):
            raise GiveUp(f"The mail server refuses the address {job.payload['to']}.") from None
        raise
