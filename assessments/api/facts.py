"""What the API says of results, certificates and entitlements, as they are now."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db.models import QuerySet
from ninja import Schema

from assessments.attempts.models import Attempt
from assessments.attempts.rules.cohorts import with_cohort
from assessments.attempts.rules.visibility import VISIBLE, counting_result
from assessments.entitlements.models import Entitlement

from .models import Change, Kind
from .schemas import AttemptOut, CertificateOut, EntitlementOut, ResultOut, listed_certificate

#: By kind and id. What was erased is missing.
Facts = dict[tuple[str, str], Schema]


def once_released(cohort_asked_for: str = "") -> QuerySet[Attempt]:
    attempts = Attempt.objects.filter(was_released=True).defer("result__sections", "result__answers")
    return (
        with_cohort(attempts, cohort_asked_for)
        .prefetch_related("user", "offering", "entitlement", "certificate", "seat__schedule__run")
        .select_related("result")
    )


def mark_those_that_count(attempts: Sequence[Any]) -> None:
    """Sets `counts` on each. Its rivals may be on another page, so they are looked up."""
    rivals = defaultdict(list)
    theirs = Attempt.objects.filter(VISIBLE, user__in={attempt.user_id for attempt in attempts})
    for rival in theirs.select_related("result").defer("result__sections", "result__answers"):
        rivals[rival.user_id, rival.offering_id].append(rival)
    for attempt in attempts:
        counting = counting_result(attempt.offering, rivals[attempt.user_id, attempt.offering_id])
        attempt.counts = counting is not None and counting.attempt_id == attempt.pk


def of_attempts(attempts: Iterable[Attempt]) -> Facts:
    mark_those_that_count(attempts := list(attempts))
    facts: Facts = {}
    for attempt in attempts:
        schema = ResultOut if attempt.released_at else AttemptOut
        facts[Kind.RESULT, str(attempt.uuid)] = schema.from_orm(attempt)
        if certificate := listed_certificate(attempt):
            facts[Kind.CERTIFICATE, str(attempt.uuid)] = CertificateOut.from_orm(certificate)
    return facts


def of_entitlements(ids: Collection[Any]) -> Facts:
    found = Entitlement.objects.filter(pk__in=ids).prefetch_related("offering", "plan")
    return {(Kind.ENTITLEMENT, str(row.pk)): EntitlementOut.from_orm(row) for row in found}


def describe(changes: Sequence[Change]) -> list[dict[str, Any]]:
    """Each as an item of the feed, which is also a webhook's body."""
    entitlements = {change.subject for change in changes if change.kind == Kind.ENTITLEMENT}
    attempts = {change.subject for change in changes} - entitlements
    facts = of_entitlements(entitlements) | of_attempts(once_released().filter(uuid__in=attempts))
    return [
        {
            "cursor": change.cursor,
            "type": change.type,
            "timestamp": change.at,
            "data": fact.model_dump()
            if (fact := facts.get((change.kind, change.subject)))
            else _erased(change),
        }
        for change in changes
    ]


def _erased(change: Change) -> dict[str, Any]:
    return {"id": int(change.subject) if change.kind == Kind.ENTITLEMENT else change.subject, "erased": True}
