"""Applying a test's present pass mark to its past results, and certifying the passes among them."""

import hashlib
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING

from django.db import transaction

from assessments.attempts.acts import verdicts
from assessments.attempts.acts.transitions import changing, lock_students
from assessments.attempts.models import Attempt, Entry, Result
from assessments.attempts.models.result import percentage_of, verdict_of
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from integrations.outbox.models import Job

from . import issuing, work
from .models import Certificate, Revocation

if TYPE_CHECKING:
    from portal.accounts.models import User

CHUNK = 500


class Effect(StrEnum):
    NONE = ""
    ISSUED = "issued"
    REVOKED = "revoked"
    REINSTATED = "reinstated"


@dataclass(frozen=True)
class Case:
    """What would become of one result."""

    attempt_id: int
    user_id: int
    email: str
    percentage: Decimal | None
    pass_mark: Decimal | None
    passed: bool | None
    will_pass: bool | None
    is_released: bool
    certificate: Effect

    @property
    def is_news(self) -> bool:
        return self.passed != self.will_pass or self.certificate != Effect.NONE


@dataclass(frozen=True)
class Preview:
    pass_mark: Decimal | None
    cases: list[Case]

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()


def preview(offering: Offering, by: "User") -> Preview:
    """Nobody judges their own attempt, so those of `by` are left out."""
    rows = Result.objects.filter(attempt__offering=offering).exclude(attempt__user=by).order_by("pk")
    held = Certificate.objects.filter(is_listed=True, attempt__offering=offering)
    revocations = dict(held.values_list("attempt", "revocation"))
    columns = "pk attempt__user attempt__user__email marks max_marks pass_mark attempt__released_at"
    cases = []
    for pk, user_id, email, marks, out_of, pass_mark, released_at in rows.values_list(*columns.split()):
        percentage = percentage_of(marks, out_of)
        passed, will_pass = verdict_of(percentage, pass_mark), verdict_of(percentage, offering.pass_mark)
        effect = (
            _effect(offering, revocations.get(pk), will_pass)
            if released_at or pk in revocations
            else Effect.NONE
        )
        if pass_mark != offering.pass_mark or effect:
            cases.append(
                Case(pk, user_id, email, percentage, pass_mark, passed, will_pass, bool(released_at), effect)
            )
    return Preview(offering.pass_mark, cases)


def _effect(offering: Offering, revocation: str | None, will_pass: bool | None) -> Effect:
    if revocation is None:
        return Effect.ISSUED if will_pass and offering.gives_certificate else Effect.NONE
    if will_pass is False:
        return Effect.NONE if revocation else Effect.REVOKED
    return Effect.REINSTATED if will_pass and revocation == Revocation.FAILED else Effect.NONE


@transaction.atomic
def apply(offering: Offering, reason: str, by: "User", seen: str) -> int:
    """`seen` is the digest of the preview that was confirmed. The worker tells the students."""
    lock_students(case.user_id for case in preview(offering, by).cases)
    offering.refresh_from_db()
    now = preview(offering, by)
    if now.digest != seen:
        raise Refusal("The test or its results changed after this page was opened. Look again, then confirm.")
    cases = iter(now.cases)
    while chunk := list(islice(cases, CHUNK)):
        Result.objects.filter(pk__in=[case.attempt_id for case in chunk]).update(pass_mark=now.pass_mark)
        Entry.objects.bulk_create(
            Entry(
                attempt_id=case.attempt_id,
                text=f"{_account(case, now.pass_mark)}: {reason}",
                by=by,
                has_marks=True,
            )
            for case in chunk
        )
    work.REJUDGED.owe_all([case.attempt_id for case in now.cases if case.is_news], reason=reason)
    return len(now.cases)


def _account(case: Case, pass_mark: Decimal | None) -> str:
    if case.pass_mark == pass_mark:
        return "Given a certificate afterwards"
    old, new = ("none" if mark is None else f"{mark.normalize():f}%" for mark in (case.pass_mark, pass_mark))
    return f"Its pass mark was changed from {old} to {new}"


@work.REJUDGED.handler
def tell_the_student(job: Job) -> None:
    if (owing := Attempt.objects.filter(pk=job.key).only("user").first()) is None:
        return
    with changing(owing) as attempt:
        certificates = Certificate.objects.listed().filter(attempt=attempt)
        had_one = certificates.exists()
        verdicts.announce(attempt, job.payload["reason"])
        issuing.follow(attempt)
        if not had_one and (certificate := certificates.first()):
            issuing.tell(certificate, issuing.News.ISSUED, job.payload["reason"])
