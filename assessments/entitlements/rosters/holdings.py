"""What the people in a chunk of a roster were granted before, in a few queries."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.contrib.auth import get_user_model
from django.db.models import Q
from django.utils.functional import cached_property

from ..buyers import Buyer, buyers_at
from ..models import Entitlement, Plan, Refund
from ..refunds import among
from ..resending import TERMS
from .lines import Line

REASON = "Roster import"


class Holdings:
    def __init__(self, lines: list[Line]) -> None:
        emails = {line.email for line in lines}
        verified = get_user_model().objects.verified().filter(email__in=emails)
        self.holders: dict[str, int] = dict(verified.values_list("email", "pk"))
        self._buyers = buyers_at(emails)
        self._held = _held_by(self._buyers)
        self._refunds: dict[str, list[Refund]] = defaultdict(list)
        for refund in Refund.objects.filter(reference__in={line.reference for line in lines}):
            self._refunds[refund.reference].append(refund)

    def is_refunded(self, line: Line) -> bool:
        assert line.target is not None
        refunds = self._refunds.get(line.reference)
        return bool(refunds and among(refunds, self._buyers[line.email].addresses, line.target))

    def same(self, line: Line) -> Entitlement | None:
        """The one that the line grants again. An order is its buyer's, whatever address they have now."""
        alike = [
            e for e in self._held.get(line.email, ()) if _is_for(e, line) and e.reference == line.reference
        ]
        by_address = next((known for known in alike if known.email == line.email), None)
        return by_address or (alike[0] if alike and line.reference else None)

    def others(self, line: Line) -> list[Entitlement]:
        """The person's entitlements to the line's test, also by a plan. The latest is first."""
        owners = (None, self._buyers[line.email].user_id)
        return [
            known
            for known in self._held.get(line.email, ())
            if known.user_id in owners and (_is_for(known, line) or self._includes(known, line.identity[1]))
        ]

    def _includes(self, known: Entitlement, test: int | None) -> bool:
        return str(test) in known.included or (known.plan_id, test) in self._tests_of_plans

    @cached_property
    def _tests_of_plans(self) -> set[tuple[int | None, int | None]]:
        return set(Plan.offerings.through.objects.values_list("plan_id", "offering_id"))


def _held_by(buyers: dict[str, Buyer]) -> dict[str, list[Entitlement]]:
    """For each address, what was granted to it or is its buyer's. The latest is first."""
    by_account, by_address = defaultdict(set), defaultdict(set)
    for email, buyer in buyers.items():
        if buyer.user_id:
            by_account[buyer.user_id].add(email)
        for address in buyer.addresses:
            by_address[address].add(email)
    held = defaultdict(list)
    for known in Entitlement.objects.filter(Q(email__in=by_address) | Q(user__in=by_account)).order_by("-pk"):
        for email in {
            known.email,
            *(by_account[known.user_id] if known.user_id else by_address[known.email]),
        }:
            held[email].append(known)
    return held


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
