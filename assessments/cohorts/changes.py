"""What each kind of act would do to one entitlement. The preview and the worker both ask here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.catalog.wording import when
from assessments.entitlements.models import MAX_ATTEMPTS, MAX_EXTRA_MINUTES, Entitlement, Validity

from .models import Act


@dataclass(frozen=True)
class Amendment:
    text: str
    terms: dict[str, Any] = field(default_factory=dict)


def change_of(act: Act, entitlement: Entitlement, tests: list[Offering]) -> Amendment:
    """Or a refusal, which says why it is left alone. `tests` are those that the entitlement gives."""
    if entitlement.cohort != act.cohort.name:
        raise Refusal("It is no longer in this cohort.")
    if entitlement.revoked_at and act.kind != Act.Kind.INTRODUCE:  # A sponsor sees their results too.
        raise Refusal("It is revoked.")
    return _KINDS[act.kind](act, entitlement, tests)


def _extend(act: Act, entitlement: Entitlement, tests: list[Offering]) -> Amendment:
    assert act.until is not None
    if (end := entitlement.valid_until) is None:
        raise Refusal("It has no end.")
    if end >= act.until:
        raise Refusal(f"It lasts until {when(end)} already.")
    return Amendment(f"Ends: {when(end)} → {when(act.until)}", {"valid_until": act.until})


def _add_minutes(act: Act, entitlement: Entitlement, tests: list[Offering]) -> Amendment:
    if (minutes := entitlement.extra_minutes + act.amount) > MAX_EXTRA_MINUTES:
        raise Refusal(f"It would have more than {MAX_EXTRA_MINUTES:,} extra minutes.")
    return Amendment(f"Extra minutes: {entitlement.extra_minutes} → {minutes}", {"extra_minutes": minutes})


def _add_attempts(act: Act, entitlement: Entitlement, tests: list[Offering]) -> Amendment:
    """An entitlement has one number for all of its tests, so a plan's rises from the highest."""
    if entitlement.status == Validity.EXPIRED:
        raise Refusal("It has ended. Extend it first.")
    now = sorted({_attempts_at(test, entitlement) for test in tests})
    if (attempts := now[-1] + act.amount) > MAX_ATTEMPTS:
        raise Refusal(f"It would have more than {MAX_ATTEMPTS:,} attempts.")
    each = " at each test" if len(tests) > 1 else ""
    return Amendment(f"Attempts{each}: {' or '.join(map(str, now))} → {attempts}", {"attempts": attempts})


def _attempts_at(test: Offering, entitlement: Entitlement) -> int:
    """At a free test, nobody has fewer than everyone."""
    usual = max(entitlement.attempts_bought(test), test.attempts_allowed)
    return entitlement.attempts or usual if test.is_paid else usual


def _revoke(act: Act, entitlement: Entitlement, tests: list[Offering]) -> Amendment:
    return Amendment("Is revoked")


def _mail(act: Act, entitlement: Entitlement, tests: list[Offering]) -> Amendment:
    if entitlement.user and not entitlement.user.is_active:
        raise Refusal("The account is deactivated.")
    return Amendment("Is mailed")


_KINDS: dict[str, Callable[[Act, Entitlement, list[Offering]], Amendment]] = {
    Act.Kind.EXTEND: _extend,
    Act.Kind.MINUTES: _add_minutes,
    Act.Kind.ATTEMPTS: _add_attempts,
    Act.Kind.REVOKE: _revoke,
    Act.Kind.WRITE: _mail,
    Act.Kind.INTRODUCE: _mail,
}
