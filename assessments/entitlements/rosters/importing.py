"""Comparing a roster with what is granted already, and writing the difference, all or nothing."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.db import connection, transaction
from django.utils import timezone

from assessments.catalog.refusals import Refusal

from ..grants import CHANGED_HANDS, target_fields
from ..models import Entitlement, Plan
from .rows import Line, Outcome

if TYPE_CHECKING:
    from portal.accounts.models import User

CHUNK = 2000
REASON = "Roster import"
#: Told of each chunk's new and changed entitlements and of the rows done, inside the transaction.
Listener = Callable[[list[Entitlement], int], None]


def compare(lines: list[Line]) -> Counter[Outcome]:
    """Set each line's outcome, and write nothing."""
    for chunk in _chunks(lines):
        _difference(chunk)
    return Counter(line.outcome for line in lines)


@transaction.atomic
def apply(lines: list[Line], by: "User | None", listener: Listener) -> Counter[Outcome]:
    done = 0
    for chunk in _chunks(lines):
        new, changed, fields = _difference(chunk)
        if new:
            _write_history(Entitlement.objects.bulk_create(new), "+", by)
        if changed:
            Entitlement.objects.bulk_update(changed, sorted(fields), batch_size=200)
            _write_history(changed, "~", by)
        done += len(chunk)
        listener(new + changed, done)
    counts = Counter(line.outcome for line in lines)
    if counts[Outcome.WRONG]:
        raise Refusal(f"Nothing was imported, because {counts[Outcome.WRONG]:,} of the rows are wrong.")
    return counts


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


def _identity(line: Line) -> tuple[Any, ...]:
    assert line.target is not None
    ids = (None, line.target.pk) if isinstance(line.target, Plan) else (line.target.pk, None)
    return line.email, *ids, line.reference


def _chunks(lines: list[Line]) -> Iterator[list[Line]]:
    """The lines that are not wrong, and do not repeat an earlier one."""
    seen: dict[tuple[Any, ...], Line] = {}
    for line in lines:
        if line.outcome != Outcome.WRONG and (first := seen.setdefault(_identity(line), line)) is not line:
            if first.terms == line.terms:
                line.outcome, line.remark = Outcome.UNCHANGED, f"The same as row {first.number}."
            else:
                line.refuse(f"Row {first.number} grants the same with other details.")
    unique = list(seen.values())
    seen.clear()
    for start in range(0, len(unique), CHUNK):
        yield unique[start : start + CHUNK]


def _difference(lines: list[Line]) -> tuple[list[Entitlement], list[Entitlement], set[str]]:
    emails = {line.email for line in lines}
    holders = dict(get_user_model().objects.verified().filter(email__in=emails).values_list("email", "pk"))
    existing = {
        (known.email, known.offering_id, known.plan_id, known.reference): known
        for known in Entitlement.objects.filter(email__in=emails).select_related("offering", "plan")
    }
    new, changed, fields = [], [], set[str]()
    for line in lines:
        assert line.target is not None
        holder, known = holders.get(line.email), existing.get(_identity(line))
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
            changed.append(entitlement)
            fields |= changes.keys()
        else:
            line.outcome = Outcome.UNCHANGED
    return new, changed, fields


def _describe(changes: dict[str, Any]) -> str:
    names = ", ".join(name.replace("_", " ") for name in changes if not name.startswith("revoke"))
    restores = "Restores a revoked entitlement. " if "revoked_at" in changes else ""
    return (restores + (f"Changes {names}." if names else "")).strip()
