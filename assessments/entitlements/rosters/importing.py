"""Comparing a roster with what is granted already, and writing the difference, all or nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.db import connection, transaction
from django.utils import timezone

from ..grants import CHANGED_HANDS, target_fields
from ..models import Entitlement
from .lines import Line, Lines, Outcome

if TYPE_CHECKING:
    from portal.accounts.models import User

REASON = "Roster import"
#: Told of each chunk's new and changed entitlements and of the rows done, inside the transaction.
Listener = Callable[[list[Entitlement], int], None]
#: Entitlements by the fields that changed. Only those are written, so no edit made meanwhile is undone.
Changes = dict[frozenset[str], list[Entitlement]]
#: The new entitlements, and the changed ones.
Difference = tuple[list[Entitlement], Changes]


def compare(lines: Lines) -> Lines:
    """The lines with their outcomes. Nothing is written."""
    return Lines(line for chunk, _ in _differences(lines) for line in chunk)


@transaction.atomic
def apply(lines: Lines, by: "User | None", listener: Listener) -> Lines:
    """The lines with their outcomes. If one of them is wrong, nothing stays written."""
    applied = Lines(_write(lines, by, listener))
    if applied.counts[Outcome.WRONG]:
        transaction.set_rollback(True)
    return applied


def _write(lines: Lines, by: "User | None", listener: Listener) -> Iterator[Line]:
    done = 0
    for chunk, (new, by_fields) in _differences(lines):
        if new:
            _write_history(Entitlement.objects.bulk_create(new), "+", by)
        for fields, entitlements in by_fields.items():
            Entitlement.objects.bulk_update(entitlements, sorted(fields), batch_size=200)
        if changed := list(chain.from_iterable(by_fields.values())):
            _write_history(changed, "~", by)
        done += len(chunk)
        listener(new + changed, done)
        yield from chunk


def _write_history(entitlements: list[Entitlement], kind: str, by: "User | None") -> None:
    """The database copies the rows. simple_history's own bulk helpers take a third of a large import."""
    columns = ", ".join(
        connection.ops.quote_name(field.attname) for field in Entitlement._meta.concrete_fields
    )
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {Entitlement.history.model._meta.db_table} "
            f"({columns}, history_date, history_type, history_user_id, history_change_reason) "
            f"SELECT {columns}, %s, %s, %s, %s FROM {Entitlement._meta.db_table} "
            f"WHERE id IN ({', '.join(['%s'] * len(entitlements))})",
            [now, kind, by.pk if by else None, REASON, *(entitlement.pk for entitlement in entitlements)],
        )


def _differences(lines: Lines) -> Iterator[tuple[list[Line], Difference]]:
    for chunk in lines.chunks():
        yield (
            chunk,
            _difference([line for line in chunk if line.outcome != Outcome.WRONG and not line.is_repeat]),
        )


def _difference(lines: list[Line]) -> Difference:
    emails = {line.email for line in lines}
    holders = dict(get_user_model().objects.verified().filter(email__in=emails).values_list("email", "pk"))
    existing = {
        (known.email, known.offering_id, known.plan_id, known.reference): known
        for known in Entitlement.objects.filter(email__in=emails).select_related("offering", "plan")
    }
    new = []
    by_fields: Changes = defaultdict(list)
    for line in lines:
        assert line.target is not None
        holder, known = holders.get(line.email), existing.get(line.identity)
        entitlement = known or Entitlement(
            email=line.email, reference=line.reference, user_id=holder, **target_fields(line.target)
        )
        wanted = {**line.terms, "revoked_at": None, "revoke_reason": ""}
        changes = {name: value for name, value in wanted.items() if getattr(entitlement, name) != value}
        for name, value in changes.items():
            setattr(entitlement, name, value)
        if holder and entitlement.user_id not in (None, holder):
            line.refuse(CHANGED_HANDS)
        elif (
            entitlement.valid_from
            and entitlement.valid_until
            and entitlement.valid_from >= entitlement.valid_until
        ):
            line.refuse("The end comes before the start.")
        elif known is None:
            line.outcome = Outcome.NEW
            new.append(entitlement)
        elif changes:
            line.outcome, line.remark = Outcome.CHANGED, _describe(changes)
            by_fields[frozenset(changes)].append(entitlement)
        else:
            line.outcome = Outcome.UNCHANGED
    return new, by_fields


def _describe(changes: dict[str, Any]) -> str:
    names = ", ".join(name.replace("_", " ") for name in changes if not name.startswith("revoke"))
    restores = "Restores a revoked entitlement. " if "revoked_at" in changes else ""
    return (restores + (f"Changes {names}." if names else "")).strip()
