"""Before a fixed window: one reminder mail, and a calendar file."""

from datetime import timedelta
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import icalendar
from django.conf import settings
from django.contrib.auth import get_user_model
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from assessments.attempts.acts.transitions import lock_students
from assessments.attempts.models import LIVE, Reminder
from assessments.attempts.rules.allowance import allowance, covering
from assessments.attempts.rules.eligibility import Standing
from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement
from integrations.outbox.models import Job

from . import work

if TYPE_CHECKING:
    from portal.accounts.models import User

NOTICE = timedelta(hours=24)
MAX_EVENTS = 60


@work.REMIND.handler
def remind(job: Job) -> None:
    now = timezone.now()
    for offering in Offering.objects.filter(is_published=True).with_runs():
        run = offering.only_run
        window = run.schedule.window if run and run.is_offered else None
        if window and now < (opens := window.whole.opens) <= now + NOTICE:
            reminded = offering.reminders.filter(sent_for=opens)
            for user in list(_expected(offering).exclude(pk__in=reminded.values("user"))):
                with transaction.atomic():
                    lock_students([user.pk])
                    where = Standing(user, offering)
                    can_sit = allowance(offering, where.entitlements, where.attempts, opens).left
                    if can_sit and not reminded.filter(user=user).exists():
                        Reminder.objects.update_or_create(
                            user=user, offering=offering, defaults={"sent_for": opens}
                        )
                        user.send_mail("reminder", offering=offering, span=window.upcoming(now)[0])


def _expected(offering: Offering) -> "QuerySet[User]":
    """Those who are entitled, are registered, or asked. A free test is no reason to mail everybody."""
    return (
        get_user_model()
        .objects.verified()
        .filter(
            Q(pk__in=Entitlement.objects.filter(covering(offering), revoked_at=None).values("user"))
            | Q(pk__in=offering.attempts.filter(state__in=LIVE).values("user"))
            | Q(pk__in=offering.reminders.values("user")),
            is_active=True,
        )
        .exclude(pk__in=offering.bookings.expected().values("user"))  # Their booking has its own reminder.
    )


def calendar_of(offering: Offering) -> bytes | None:
    """For a test with nothing to book. A booking has a file of its own."""
    now, run = timezone.now(), offering.only_run
    window = run.schedule.window if run else None
    if not (spans := window.upcoming(now, MAX_EVENTS) if window else []):
        return None
    url = settings.BASE_URL + offering.get_absolute_url()
    calendar = icalendar.Calendar(version="2.0", prodid="-//Candidate Portal//EN")
    for span in spans:
        event = icalendar.Event(uid=f"{offering.slug}-{span.opens:%Y%m%d}@{urlsplit(url).hostname}")
        facts = {
            "summary": offering.title,
            "url": url,
            "dtstamp": now,
            "dtstart": span.opens,
            "dtend": span.closes,
        }
        for name, value in facts.items():
            event.add(name, value)
        calendar.add_component(event)
    return calendar.to_ical()
