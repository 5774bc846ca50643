"""Importing a checked roster, together with what that does to attempts, and its mail."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from itertools import count
from typing import TYPE_CHECKING

from django.db import IntegrityError, transaction
from django.utils import timezone

from assessments.attempts.acts.access import reconcile
from assessments.attempts.models import LIVE, Attempt
from assessments.catalog.refusals import Refusal
from assessments.entitlements.models import Entitlement
from assessments.entitlements.rosters import importing
from assessments.entitlements.rosters.lines import Lines
from assessments.notices import work

if TYPE_CHECKING:
    from portal.accounts.models import User

#: A roster's mail is spread out, so that a password reset need not queue behind all of it.
MAILS_PER_SECOND = 20
#: An import begins again when someone else grants one of its new rows while it runs.
ROSTER_TRIES = 3


def import_roster(
    lines: Lines,
    *,
    by: "User | None" = None,
    notify: bool = False,
    progress: Callable[[int], None] = lambda done: None,
) -> Lines:
    """The lines with their outcomes. If a wrong one is not to be skipped, nothing is imported."""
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
