"""Keeping a certificate true to its result: issued on release, revoked by a void or a fail, and put back."""

from datetime import date, timedelta
from enum import StrEnum, auto
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta
from django.conf import settings
from django.utils import timezone

from assessments.attempts import work as attempts_work
from assessments.attempts.acts.transitions import changing
from assessments.attempts.models import Attempt, Result
from assessments.attempts.rules.visibility import certified_result, visible_result
from integrations.outbox.models import Job

from .models import Certificate, Revocation
from .printability import can_print

if TYPE_CHECKING:
    from portal.accounts.models import User

NOTICE = timedelta(days=30)


class News(StrEnum):
    """What a mail says of a certificate."""

    ISSUED = auto()
    CORRECTED = auto()
    #: The student asked for another name on it, and did not get it.
    DECLINED = auto()
    REVOKED = auto()
    REINSTATED = auto()


@attempts_work.CERTIFY.handler
def certify(job: Job) -> None:
    if owing := Attempt.objects.filter(pk=job.key).only("user").first():
        _catch_up(owing)


def certificate_of(attempt: Attempt) -> Certificate | None:
    """For its student, who does not have to wait for the worker."""
    if attempts_work.CERTIFY.jobs(attempt.pk).exists():
        _catch_up(attempt)
    return Certificate.objects.listed().filter(attempt=attempt).first()


def certificates_of(student: "User") -> list[Certificate]:
    attempts = {str(attempt.pk): attempt for attempt in student.attempts.only("user")}
    for key in attempts_work.CERTIFY.jobs().filter(key__in=attempts).values_list("key", flat=True):
        _catch_up(attempts[key])
    return list(Certificate.objects.listed().filter(attempt__user=student))


def _catch_up(attempt: Attempt) -> None:
    with changing(attempt) as locked:
        follow(locked)


def follow(attempt: Attempt) -> None:
    """Call it with the student locked. It is safe to repeat."""
    certificate = Certificate.objects.filter(attempt=attempt).first()
    if (earning := certified_result(attempt)) and not (certificate and certificate.is_listed):
        _issue(earning, certificate)
    elif certificate:
        certificate.attempt = attempt
        _follow_revocation(certificate)
        _follow_score(certificate)


def draft(result: Result) -> Certificate:
    """What a certificate for this result would say today."""
    attempt, offering, student = result.attempt, result.attempt.offering, result.attempt.user
    zone = ZoneInfo(student.time_zone or student.browser_time_zone or settings.TIME_ZONE)
    earned_on = timezone.localdate(attempt.finished_at, zone)
    months = offering.certificate_months
    valid_until = earned_on + relativedelta(months=months) if months else None
    return Certificate(
        attempt_id=attempt.pk,
        name=attempt.student_name or student.get_full_name(),
        title=offering.title,
        percentage=result.percentage,
        earned_on=earned_on,
        was_proctored=attempt.session_id is not None and not attempt.is_found,
        signatory=offering.signatory,
        signatory_role=offering.signatory_role,
        valid_until=valid_until,
        remind_on=_reminder_day(earned_on, valid_until) if valid_until else None,
    )


def _reminder_day(earned_on: date, valid_until: date) -> date:
    return valid_until - min(NOTICE, (valid_until - earned_on) / 2)


def _issue(result: Result, unlisted: Certificate | None) -> None:
    certificate = draft(result)
    certificate.pk = unlisted.pk if unlisted else None
    certificate.is_printable = can_print(certificate)
    certificate.save()
    certificate.changes.create(text="Issued.")


def _follow_revocation(certificate: Certificate) -> None:
    before, lapse = certificate.revocation, certificate.lapse
    if lapse == before:
        return
    certificate.revocation = lapse
    certificate.save(update_fields=["revocation"])
    certificate.changes.create(
        text=f"Revoked. {Revocation(lapse).label}." if lapse else "Reinstated, because its result stands."
    )
    if certificate.is_listed and not (before and lapse):
        tell(certificate, News.REVOKED if lapse else News.REINSTATED)


def _follow_score(certificate: Certificate) -> None:
    result = visible_result(certificate.attempt)
    if certificate.revocation or result is None or result.percentage in (None, certificate.percentage):
        return
    certificate.changes.create(text=f"Regraded from {certificate.percentage}% to {result.percentage}%.")
    certificate.percentage = result.percentage
    certificate.save(update_fields=["percentage"])


def tell(certificate: Certificate, news: News, reason: str = "") -> None:
    certificate.attempt.user.send_mail("certificate_news", certificate=certificate, news=news, reason=reason)
