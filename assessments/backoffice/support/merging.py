"""Making one account of a person's two. The closed one's address becomes a former address of the other.

So refunds, orders that are sent again, Mettl's news and an erasure follow as after a change of address.
"""

from collections import Counter
from typing import TYPE_CHECKING

from allauth.account.models import EmailAddress
from django.contrib.auth import get_user_model
from django.db import transaction

from assessments.attempts import work
from assessments.attempts.acts import booking
from assessments.attempts.acts.access import reconcile
from assessments.attempts.acts.transitions import cancel, loaded, lock_students, note
from assessments.attempts.models import NOT_BEGUN, Attempt, State
from assessments.attempts.rules.drift import is_untouched, was_just_opened
from assessments.attempts.rules.eligibility import Standing, can_start_afresh
from assessments.attempts.rules.resuming import awaits_vendors
from assessments.catalog.refusals import Refusal
from assessments.certificates.models import Certificate
from assessments.entitlements.models import Entitlement
from assessments.entitlements.refunds import lock_order
from assessments.orders import accounts as orders
from assessments.orders.models import Order

from ..models import Repair
from . import limits
from .belongings import POSSESSIONS, Fate, pointers, rows_of
from .repairs import record

if TYPE_CHECKING:
    from portal.accounts.models import User


def inventory(person: "User") -> dict[str, list[int]]:
    """The ids of what would move, by its name."""
    owned = {
        POSSESSIONS[str(field)]: rows_of(person, field)
        for field, _ in pointers()
        if str(field) in POSSESSIONS
    }
    owned["certificates"] = Certificate.objects.filter(attempt__user=person)
    return {name: sorted(rows.values_list("pk", flat=True)) for name, rows in sorted(owned.items())}


def check(closing: "User", kept: "User", by: "User") -> None:
    if closing == kept:
        raise Refusal("That is the same account.")
    for person in (closing, kept):
        limits.check(person, by)
        limits.refuse_if_leaving(person)
        if not person.is_verified:
            raise Refusal(f"{person} has not verified their address, so nothing shows that it is theirs.")
    if limits.has_rights(closing):
        raise Refusal(f"Rights are never moved. Take those of {closing} away first, or merge the other way.")
    for attempt in loaded().filter(user=closing, state__in=[State.READY, State.IN_PROGRESS]):
        if attempt.has_begun or was_just_opened(attempt) or awaits_vendors(attempt):
            raise Refusal(f"They may be sitting “{attempt.offering}” just now. Wait until that has ended.")
        if not is_untouched(attempt) and not can_start_afresh(attempt):
            raise Refusal(f"An admin must first deal with their open attempt at “{attempt.offering}”.")
    for attempt in loaded().filter(user=kept, state=State.READY, offering__in=_tests_of(closing)):
        if was_just_opened(attempt):
            raise Refusal(f"They may be sitting “{attempt.offering}” just now. Wait until that has ended.")
    for field, fate in pointers():
        if fate is None and rows_of(closing, field).exists():
            raise Refusal(
                f"The portal does not know how to move their {field.model._meta.verbose_name_plural}."
            )


@transaction.atomic
def merge(closing: "User", kept: "User", reason: str, by: "User", seen: dict[str, list[int]]) -> None:
    """`seen` is the `inventory` that was previewed."""
    closing, kept = _locked(closing, kept)
    check(closing, kept, by)
    if inventory(closing) != seen:
        raise Refusal("Nothing was done, because the account changed after the preview.")
    for attempt in loaded().filter(user=closing).order_by("offering_id", "pk"):
        if attempt.state in NOT_BEGUN:
            cancel(attempt, "Cancelled, because its account was merged into another.", by=by)
        note(attempt, f"Moved from the account of {closing} to that of {kept}.", by)
    for person in (closing, kept):
        person.send_mail("accounts_merged", closed=closing.email, kept=kept.email)
    tried = _tests_of(closing)
    _hand_over(closing, kept)
    _cancel_what_is_spent(kept, tried, by)
    _number_attempts(kept)
    work.ANNOUNCE.owe_all(kept.attempts.filter(was_released=True).values_list("uuid", flat=True))
    moved = "; ".join(f"{name} {', '.join(map(str, ids))}" for name, ids in seen.items() if ids)
    text = f"From {closing} ({closing.get_full_name()}). Moved: {moved or 'nothing'}."
    record(kept, Repair.Kind.MERGE, by, text, reason)
    closing.delete()
    reconcile([kept.pk], by)


def _locked(*people: "User") -> list["User"]:
    ids = [person.pk for person in people]
    for reference in sorted(Order.objects.filter(user__in=ids).values_list("reference", flat=True)):
        lock_order(reference)
    list(Entitlement.objects.filter(user__in=ids).order_by("pk").select_for_update(no_key=True))
    lock_students(ids)
    present = get_user_model().objects.in_bulk(ids)
    if present.keys() != set(ids):
        raise Refusal("One of the accounts is gone.")
    return [present[pk] for pk in ids]


def _hand_over(closing: "User", kept: "User") -> None:
    EmailAddress.objects.filter(user=closing).delete()  # A verified one becomes a former address.
    closing.reminders.filter(offering__in=kept.reminders.values("offering")).delete()
    orders.hand_over(closing, kept)
    booking.hand_over(closing, kept)
    for entitlement in closing.entitlements.all():  # One by one, for each one's history.
        entitlement.user = kept
        entitlement.save(update_fields=["user"])
    for field, fate in pointers():
        if fate is Fate.MOVES:
            rows_of(closing, field).update(**{field.name: kept})


def _tests_of(person: "User") -> set[int]:
    """Those at which they may have used an attempt."""
    sat = person.attempts.exclude(state__in=[*NOT_BEGUN, State.CANCELLED])
    missed = person.bookings.filter(costs_attempt=True)
    return {*sat.values_list("offering", flat=True), *missed.values_list("offering", flat=True)}


def _cancel_what_is_spent(kept: "User", tests: set[int], by: "User") -> None:
    """The other account may have used the attempt that this one is registered for."""
    waiting = loaded().filter(user=kept, state__in=NOT_BEGUN, offering__in=tests)
    for attempt in waiting.order_by("offering_id", "pk"):
        if not Standing(kept, attempt.offering).on_the_day.allowance.left:
            cancel(attempt, "Cancelled, because the two accounts together have no attempt left.", by=by)


def _number_attempts(person: "User") -> None:
    """Each account counted its own from one."""
    counts = Counter[int]()
    for attempt in person.attempts.exclude(state=State.CANCELLED):
        counts[attempt.offering_id] += 1
        Attempt.objects.filter(pk=attempt.pk).update(number=counts[attempt.offering_id])
