"""Whom an act would touch, and how. Nothing here changes anything."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Q, QuerySet

from assessments.attempts.models import State
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.entitlements.extra_time import extra_time_warning
from assessments.entitlements.models import Entitlement
from assessments.notices.messages import address_of

from .changes import change_of
from .listing import Listing
from .models import Act
from .progress import one_each

MAILS = (Act.Kind.WRITE, Act.Kind.INTRODUCE)


class Item(NamedTuple):
    entitlement: Entitlement
    #: What happens to it, or why nothing does.
    text: str
    is_touched: bool

    @property
    def address(self) -> str:
        return address_of(self.entitlement)


def preview(act: Act, listing: Listing) -> list[Item]:
    """Those whom it touches come first."""
    chosen = _chosen(act, listing).select_related("user").prefetch_related("offering", "plan__offerings")
    items = [_item(act, entitlement, listing.progress.tests) for entitlement in chosen]
    return sorted(items, key=lambda item: (not item.is_touched, item.address, item.entitlement.pk))


def _chosen(act: Act, listing: Listing) -> QuerySet[Entitlement]:
    """Attempts add up, so one entitlement of a person's gets them, and one mail is enough for anybody."""
    chosen = Q(pk__in=[])
    for test in listing.tests:
        people = listing.people(test)
        if act.kind in (Act.Kind.ATTEMPTS, *MAILS):
            chosen |= Q(pk__in=people.values("pk"))
        else:
            theirs = Q(user__in=people.values("user")) | Q(
                user=None, email__in=people.filter(user=None).values("email")
            )
            chosen |= Q(pk__in=listing.progress.entitlements(test).filter(theirs).values("pk"))
    entitlements = act.cohort.entitlements.filter(chosen)
    return one_each(entitlements) if act.kind in MAILS else entitlements


def _item(act: Act, entitlement: Entitlement, known: list[Offering]) -> Item:
    try:
        return Item(entitlement, change_of(act, entitlement, tests_of(entitlement, known)).text, True)
    except Refusal as refusal:
        return Item(entitlement, str(refusal), False)


def tests_of(entitlement: Entitlement, known: list[Offering]) -> list[Offering]:
    """What it gives today, and what it gave when it was granted. `known` are its cohort's tests."""
    today = entitlement.plan.offerings.all() if entitlement.plan else [entitlement.offering]
    return [test for test in known if test in today or str(test.pk) in entitlement.included]


def cautions(act: Act, listing: Listing) -> Iterator[str]:
    """What keeps the act from having the effect that one would expect."""
    for test in listing.tests:
        if act.kind == Act.Kind.MINUTES and (warning := extra_time_warning(test)):
            yield warning
        if act.kind == Act.Kind.REVOKE and (sitting := _sitting(listing, test)):
            yield f"In the middle of “{test}” just now, and held if you go on: {', '.join(sitting)}."
        if act.until and all(run.has_closed(act.until) for run in test.all_runs):
            yield f"“{test}” closes before then. Longer access does not keep it open: move its date as well."


def _sitting(listing: Listing, test: Offering) -> list[str]:
    theirs = test.attempts.filter(
        entitlement__cohort=listing.progress.cohort.name, user__in=listing.people(test).values("user")
    )
    return sorted(theirs.filter(state=State.IN_PROGRESS).values_list("user__email", flat=True))
