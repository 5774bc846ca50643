"""Granting and revoking, together with what they do to attempts."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from itertools import count
from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.db import IntegrityError, transaction
from django.utils import timezone

from assessments.attempts.access import reconcile
from assessments.attempts.models import LIVE, Attempt
from assessments.catalog.refusals import Refusal
from assessments.entitlements import grants
from assessments.entitlements.models import Entitlement
from assessments.entitlements.rosters import importing
from assessments.entitlements.rosters.lines import Lines
from integrations.outbox import mail
from integrations.outbox.models import Job

from . import work

if TYPE_CHECKING:
    from portal.accounts.models import User

#: A roster's mail is spread out, so that a password reset need not queue behind all of it.
MAILS_PER_SECOND = 20
#: An import begins again when someone else grants one of its new rows while it runs.
ROSTER_TRIES = 3


def grant(email: str, target: grants.Target, **terms: Any) -> tuple[Entitlement, bool]:
    entitlement, created = grants.grant(email, target, **terms)
    _reconcile(entitlement)
    return entitlement, created


@transaction.atomic
def save(entitlement: Entitlement, by: "User") -> None:
    """Save one that an admin added or edited."""
    if entitlement.pk:  # A refund may have come since the form read it.
        _lock(entitlement, "user", "revoked_at", "revoke_reason")
    entitlement.user = entitlement.user or grants.holder_of(entitlement.email)
    entitlement.save()
    _reconcile(entitlement, by)


@transaction.atomic
def revoke(entitlement: Entitlement, reason: str, by: "User | None" = None) -> None:
    _lock(entitlement)
    if entitlement.revoked_at is None:
        entitlement.revoked_at, entitlement.revoke_reason = timezone.now(), reason
        entitlement.save(update_fields=["revoked_at", "revoke_reason"])
        _reconcile(entitlement, by)


@transaction.atomic
def restore(entitlement: Entitlement, by: "User") -> None:
    _lock(entitlement)
    if entitlement.revoked_at is None:
        raise Refusal("It is not revoked.")
    entitlement.revoked_at, entitlement.revoke_reason = None, ""
    entitlement.user = entitlement.user or grants.holder_of(entitlement.email)
    entitlement.save()
    _reconcile(entitlement, by)


def _lock(entitlement: Entitlement, *fields: str) -> None:
    """And read it afresh. It is locked before its student, as a roster does it."""
    locked = Entitlement.objects.select_for_update(no_key=True)
    entitlement.refresh_from_db(fields=fields or None, from_queryset=locked)


def _reconcile(entitlement: Entitlement, by: "User | None" = None) -> None:
    if entitlement.user_id:
        reconcile([entitlement.user_id], by)


@work.ATTACH.handler
def attach_missed(job: Job) -> None:
    """A grant and a verification that overlap cannot see each other."""
    waiting = Entitlement.objects.filter(user=None).values("email")
    for user in get_user_model().objects.verified().filter(email__in=waiting):
        grants.attach(user, user.email)


def import_roster(
    lines: Lines,
    *,
    by: "User | None" = None,
    notify: bool = False,
    progress: Callable[[int], None] = lambda done: None,
) -> Lines:
    """The lines with their outcomes. If one of them is wrong, nothing is imported."""
    for _ in range(ROSTER_TRIES):
        with suppress(IntegrityError):
            return _import_once(lines, by, notify=notify, progress=progress)
    raise Refusal("Someone else is granting the same entitlements. Nothing was imported. Try again.")


@transaction.atomic
def _import_once(lines: Lines, by: "User | None", *, notify: bool, progress: Callable[[int], None]) -> Lines:
    seconds, students = count(), set[int]()

    def written(granted: list[Entitlement], done: int) -> None:
        live = Attempt.objects.filter(user__in=[e.user_id for e in granted if e.user_id], state__in=LIVE)
        students.update(live.values_list("user_id", flat=True))
        for start in range(0, len(granted) if notify else 0, MAILS_PER_SECOND):
            at = timezone.now() + timedelta(seconds=next(seconds))
            work.ANNOUNCE.owe_all((e.pk for e in granted[start : start + MAILS_PER_SECOND]), at=at)
        progress(done)

    applied = importing.apply(lines, by, written)
    reconcile(students, by)
    return applied


@work.ANNOUNCE.handler
@transaction.atomic
def announce(job: Job) -> None:
    # With the mail's own row, so that neither a crash nor a second worker can mail twice.
    deleted, _ = Job.objects.filter(pk=job.pk).delete()
    if not deleted:
        return
    entitlement = Entitlement.objects.filter(pk=job.key, revoked_at=None).first()
    if entitlement and entitlement.user:
        entitlement.user.send_mail("granted", entitlement=entitlement)
    elif entitlement:
        mail.queue_template(
            entitlement.email, "granted", {"name": entitlement.first_name, "entitlement": entitlement}
        )
