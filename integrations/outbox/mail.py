"""Mail as owed work. A mail is sent at least once; a repeat carries the same Message-ID."""

import uuid
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.core.mail.message import sanitize_address
from django.db.models import Max, Min, Q
from django.template.loader import render_to_string
from django.utils import timezone, translation

from . import smtp
from .letters import html_twin
from .models import Job, Lane, SentMail
from .waking import wake
from .work import GiveUp, NotSoon, NotYet, Work

MAIL = Work("mail", Lane.MAIL)
PRUNE = Work("mail.prune", Lane.BULK, every=timedelta(hours=6))
#: How long the record of a sent mail is kept, and how many are deleted at a time.
REMEMBERED, BATCH = timedelta(days=365), 5000
#: Long enough for a daily quota and a weekend. The tries are for a mail that no worker saw in that time.
PATIENCE, FEWEST_TRIES = timedelta(days=3), 10
CONSOLE = "django.core.mail.backends.console.EmailBackend"


class Attachment(NamedTuple):
    name: str
    text: str
    content_type: str


def queue(
    to: str,
    subject: str,
    body: str,
    *,
    language: str = "",
    file: Attachment | None = None,
    first: bool = False,
) -> None:
    """`first` is for someone who is waiting for it: it goes ahead of the mail that is due."""
    parts: dict[str, Any] = {"subject": " ".join(subject.split()), "body": body}
    at = _head_of_the_line() if first else None
    MAIL.owe(uuid.uuid4(), at=at, to=to, language=language, **parts, **({"file": file} if file else {}))
    if first:
        wake(MAIL.lane)


def _head_of_the_line() -> datetime:
    """Before the ordinary mail that is due, and after any that already went ahead of it."""
    now, went_ahead = timezone.now(), Q(timed_at=None)
    due = Job.objects.filter(lane=MAIL.lane, due_at__lte=now)
    line = due.aggregate(head=Min("due_at", filter=~went_ahead), last=Max("due_at", filter=went_ahead))
    if line["head"] is None:
        return now
    ahead = line["head"] - timedelta(seconds=1)
    return max(ahead, (line["last"] or ahead) + timedelta.resolution)


def queue_template(
    to: str,
    template: str,
    context: dict[str, Any],
    *,
    language: str = "",
    zone: str = "",
    first: bool = False,
) -> None:
    """Queue `mail/<template>.txt`, whose first line is the subject. Its HTML twin needs no template.

    An `attachment` in the context goes with it.
    """
    with translation.override(language or settings.LANGUAGE_CODE), timezone.override(zone or None):
        site = {
            "site_name": settings.SITE_NAME,
            "base_url": settings.BASE_URL,
            "support": settings.SUPPORT_EMAIL,
        }
        text = render_to_string(f"mail/{template}.txt", site | context)
    subject, _, body = text.strip().partition("\n")
    queue(to, subject, body.strip() + "\n", language=language, file=context.get("attachment"), first=first)


@MAIL.handler
def send(job: Job) -> None:
    message = EmailMultiAlternatives(
        job.payload["subject"],
        job.payload["body"],
        to=[job.payload["to"]],
        reply_to=[settings.SUPPORT_EMAIL] if settings.SUPPORT_EMAIL else None,
        headers={"Message-ID": f"<{job.key}@{urlsplit(settings.BASE_URL).hostname}>"},
    )
    if settings.EMAIL_BACKEND != CONSOLE:  # There a person reads the source.
        html = html_twin(job.payload["subject"], job.payload["body"], job.payload.get("language", ""))
        message.attach_alternative(html, "text/html")
    if file := job.payload.get("file"):
        message.attach(*file)
    try:
        sanitize_address(job.payload["to"], settings.DEFAULT_CHARSET)
    except ValueError as error:
        raise GiveUp(f"No mail can be sent to this address. {error}") from None
    try:
        smtp.deliver(message)
    except OSError as error:
        raise _failure(job, error) from None
    finally:
        if not MAIL.jobs().filter(lane=MAIL.lane, due_at__lte=timezone.now(), lease=None).exists():
            smtp.hang_up()
    SentMail.objects.create(
        to=job.payload["to"].lower(), subject=job.payload["subject"], queued_at=job.created_at
    )


@PRUNE.handler
def prune(job: Job) -> datetime | None:
    old = SentMail.objects.filter(sent_at__lt=timezone.now() - REMEMBERED)
    deleted, _ = old.filter(pk__in=old.values("pk")[:BATCH]).delete()
    return timezone.now() if deleted == BATCH else None


def _failure(job: Job, error: OSError) -> Exception:
    refusal = smtp.refusal_in(error)
    if refusal and refusal.blames_the_address:
        return GiveUp(f"The mail server refuses the address {job.payload['to']}: {refusal}")
    reason = f"The mail server says: {refusal}" if refusal else f"The mail server fails: {error}"
    if job.tries >= FEWEST_TRIES and timezone.now() - job.created_at > PATIENCE:
        return GiveUp(f"Given up after {PATIENCE.days} days. {reason}")
    return NotSoon(reason) if refusal else NotYet(reason)
