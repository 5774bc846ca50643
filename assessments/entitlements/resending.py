"""An order that is sent again changes only the terms that its sender changed, so staff's edits stand."""

from datetime import UTC, datetime
from typing import Any

from .models import Entitlement

TERMS = ("first_name", "last_name", "cohort", "valid_from", "valid_until", "attempts", "extra_minutes")


def as_sent(terms: dict[str, Any]) -> dict[str, Any]:
    """In the form of `Entitlement.sent_terms`."""
    return {
        name: value.astimezone(UTC).isoformat() if isinstance(value, datetime) else value
        for name, value in terms.items()
        if name in TERMS
    }


def news_in(terms: dict[str, Any], entitlement: Entitlement) -> dict[str, Any]:
    """The terms that differ from those last sent, with the record of this sending."""
    before, now = as_sent(_unattended(entitlement)) | entitlement.sent_terms, as_sent(terms)
    repeated = {name for name in now.keys() & before.keys() if now[name] == before[name]}
    news = {name: value for name, value in terms.items() if name not in repeated}
    return news | {"sent_terms": entitlement.sent_terms | now}


def _unattended(entitlement: Entitlement) -> dict[str, Any]:
    """For terms with no record of a sending: as first granted, or as last set by no admin and no roster."""
    terms: dict[str, Any] = {}
    before: dict[str, Any] = {}
    versions = entitlement.history.order_by("history_id")
    for version in versions.values("history_user", "history_change_reason", *TERMS):
        if not before or not (version["history_user"] or version["history_change_reason"]):
            terms |= {name: version[name] for name in TERMS if not before or version[name] != before[name]}
        before = version
    return terms
