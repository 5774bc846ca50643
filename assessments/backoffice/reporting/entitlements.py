"""Entitlements, under the headings of a roster."""

from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from assessments.entitlements.models import Entitlement
from assessments.entitlements.rosters.columns import HEADER

from .spreadsheets import moment
from .walking import walk

COLUMNS = [*HEADER, "status", "account", "granted at", "revoked at", "revoke reason", "note"]


def entitlement_rows(entitlements: QuerySet[Entitlement]) -> Iterator[list[Any]]:
    yield COLUMNS
    for one in walk(entitlements.select_related("user", "offering", "plan")):
        yield [
            *(one.email, one.target.slug, one.first_name, one.last_name),
            *(moment(one.valid_from), _end(one.valid_until), one.attempts, one.extra_minutes),
            *(one.cohort, one.reference, one.status, one.user.email if one.user else ""),
            *(moment(one.created_at), moment(one.revoked_at), one.revoke_reason, one.note),
        ]


def _end(until: datetime | None) -> date | str:
    """A day's very end is written as that day, which is how a roster reads it."""
    return (
        timezone.localdate(until) if until and timezone.localtime(until).time() == time.max else moment(until)
    )
