"""What the people in a chunk of a roster were granted before, in a few queries."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import Any

from django.contrib.auth import get_user_model
from django.db.models import Q

from ..models import Entitlement, Plan
from .lines import Line

REASON = "Roster import"
TERMS = ("first_name", "last_name", "cohort", "valid_from", "valid_until", "attempts", "extra_minutes")


class Holdings:
    def __init__(self, lines: list[Line]) -> None:
        emails = {line.email for line in lines}
        verified = get_user_model().objects.verified().filter(email__in=emails)
        self.holders: dict[str, int] = dict(verified.values_list("email", "pk"))
        addresses = {pk: email for email, pk in self.holders.items()}
        self._held: dict[str, list[Entitlement]] = defaultdict(list)
        for known in Entitlement.objects.filter(Q(email__in=emails) | Q(user__in=addresses)).order_by("-pk"):
            for email in {known.email, addresses.get(known.user_id or 0, known.email)}:
                self._held[email].append(known)

    def same(self, line: Line) -> Entitlement | None:
        """The one that the line grants again. An order is its buyer's, whatever address they have now."""
        alike = [
            e for e in self._held.get(line.email, ()) if _is_for(e, line) and e.reference == line.reference
        ]
        by_address = next((known for known in alike if known.email == line.email), None)
        return by_address or (alike[0] if alike and line.reference else None)

    def others(self, line: Line) -> list[Entitlement]:
        """The person's entitlements to the line's test, also by a plan. The latest is first."""
        owners = (None, self.holders.get(line.email))
        return [
            known
            for known in self._held.get(line.email, ())
            if known.user_id in owners
            and (_is_for(known, line) or (known.plan_id, line.identity[1]) in self._tests_of_plans)
        ]

    @cached_property
    def _tests_of_plans(self) -> set[tuple[int | None, int | None]]:
        return set(Plan.offerings.through.objects.values_list("plan_id", "offering_id"))


def _is_for(entitlement: Entitlement, line: Line) -> bool:
    return (entitlement.offering_id, entitlement.plan_id) == line.identity[1:3]


def last_sent(ids: Collection[int]) -> dict[int, dict[str, Any]]:
    """For each entitlement, the terms as its order or the latest roster set them, before any edit since."""
    sent: dict[int, dict[str, Any]] = defaultdict(dict)
    before: dict[int, dict[str, Any]] = {}
    versions = Entitlement.history.filter(id__in=ids).order_by("history_id")
    for version in versions.values("id", "reference", "history_type", "history_change_reason", *TERMS):
        pk, is_order = version["id"], version["history_type"] == "+" and version["reference"]
        if is_order or version["history_change_reason"] == REASON:
            sent[pk] |= {n: version[n] for n in TERMS if pk not in before or before[pk][n] != version[n]}
        before[pk] = version
    return sent
