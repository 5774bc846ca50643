"""A make-up: a new date that only the chosen students see."""

from collections.abc import Sequence
from datetime import timedelta, tzinfo
from typing import TYPE_CHECKING

from django.db import transaction

from assessments.attempts.acts import booking, granting
from assessments.attempts.rules import dates
from assessments.attempts.rules.allowance import allowance, covering
from assessments.attempts.rules.eligibility import Standing
from assessments.catalog.models import Offering, Run
from assessments.catalog.refusals import Refusal
from assessments.catalog.runs import add_date
from integrations.mettl.windows import Span

if TYPE_CHECKING:
    from portal.accounts.models import User

MAX_STUDENTS = 50


def arrange(
    students: Sequence["User"],
    offering: Offering,
    span: Span,
    zone: tzinfo,
    by: "User",
    *,
    extend: bool,
    note: str = "",
) -> tuple[Run, list[str]]:
    """Returns the date, and why anyone got no place on it after all. It calls Mettl.

    Nothing is made unless each of them could sit it. After a time-out, the same call finishes the work.
    """
    if not offering.is_published:
        raise Refusal("This test is not published.")
    if problems := [problem for user in students if (problem := _rehearse(user, offering, span, by, extend))]:
        raise Refusal(" ".join(problems))
    run = add_date(offering, span, zone, is_private=True)
    run = Run.objects.select_related("offering", "schedule__assessment").get(pk=run.pk)
    for user in students:
        try:
            with transaction.atomic():
                _clear_the_way(user, offering, span, by, extend)
                booking.assign(user, run, by, note)
        except Refusal as refusal:
            problems.append(f"{user.email}: {refusal}")
    return run, problems


@transaction.atomic
def _rehearse(user: "User", offering: Offering, span: Span, by: "User", extend: bool) -> str:
    try:
        _clear_the_way(user, offering, span, by, extend)
        where = Standing(user, offering)
        if not user.is_active:
            raise Refusal("Their account is deactivated.")
        if reason := dates.why_not_sit(where, span) or dates.why_under_way(where):
            raise Refusal(f"Their page would say: “{reason}”")
    except Refusal as refusal:
        return f"{user.email}: {refusal}"
    finally:
        transaction.set_rollback(True)
    return ""


def _clear_the_way(user: "User", offering: Offering, span: Span, by: "User", extend: bool) -> None:
    """The date that they last missed is what this makes up for, so it costs them nothing."""
    if extend:
        _extend_access(user, offering, span, by)
    if missed := user.bookings.filter(offering=offering, costs_attempt=True).loaded().last():
        booking.excuse(missed, by)


def _extend_access(user: "User", offering: Offering, span: Span, by: "User") -> None:
    """Of those that still have an attempt in them, the one that ends last, and only if none lasts."""
    attempts = Standing(user, offering).attempts
    kept = user.entitlements.filter(covering(offering), revoked_at=None).select_for_update(no_key=True)
    last_moments = {
        entitlement: min(entitlement.valid_until or span.closes, span.closes) - timedelta(microseconds=1)
        for entitlement in kept.order_by("pk")
    }
    usable = [e for e, moment in last_moments.items() if allowance(offering, [e], attempts, moment).left]
    best = max(usable, key=last_moments.__getitem__, default=None)
    if best and best.valid_until and best.valid_until < span.closes:
        best.valid_until = span.closes
        best._change_reason = "Extended for a make-up."  # type: ignore[attr-defined]
        granting.save(best, by)
