"""Ways in that several actors use. The database is read only to find a row's address."""

from datetime import UTC, datetime, time, timedelta

import requests

from assessments.attempts.models import NOT_BEGUN, Attempt
from assessments.entitlements.models import Entitlement
from tests.reviewing import QUEUE
from tests.world import window

from .ledger import now


def waiting_attempt(student, offer):
    return Attempt.objects.filter(user=student.browser.user, offering=offer.row, state__in=NOT_BEGUN).first()


def entitlement_of(order):
    return Entitlement.objects.get(user=order.student.browser.user, reference=order.reference)


def is_in_review(play, sitting):
    return f"{QUEUE}{sitting.row.pk}/change/" in play.page(play.reviewer, QUEUE).content.decode()


def is_at_mettl(play, sitting):
    """A retake deletes the earlier sitting there."""
    return play.world.mettl.holder_of(sitting.candidate.token) is sitting.candidate


def behind(play, link):
    """Mettl's candidate and ExamUnit's, if any, to whom a link leads."""
    session = next((one for one in play.world.examunit.candidates.values() if one.url == link), None)
    return play.world.mettl.holder_of((session.iframe_url if session else link).rpartition("=")[2]), session


def mettl_admits(candidate):
    with requests.Session() as browser:
        browser.trust_env = False
        return browser.get(candidate.link, timeout=10).status_code == 200


def days_from_now(opens, closes):
    """A window as Mettl has it, and as the ledger does."""
    first, last = (now().date() + timedelta(days=days) for days in (opens, closes))
    span = datetime.combine(first, time(0), UTC), datetime.combine(last, time(23, 59), UTC)
    return window(opens, closes), span


def moment_fields(name, moment):
    day, hour = f"{moment:%Y-%m-%d %H:%M:%S}".split() if moment else ("", "")
    return {f"{name}_0": day, f"{name}_1": hour}
