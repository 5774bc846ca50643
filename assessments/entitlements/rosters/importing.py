"""Comparing a roster with what is granted already, and writing the difference, all or nothing."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING

from django.db import connection, transaction
from django.utils import timezone

from .. import refunds
from ..models import Entitlement
from .comparing import Changes, Chunk, Comparison
from .holdings import REASON
from .lines import Line, Lines

if TYPE_CHECKING:
    from portal.accounts.models import User

#: Told of each chunk's new and changed entitlements and of the rows done, inside the transaction.
Listener = Callable[[list[Entitlement], int], None]
#: The new entitlements, and the changed ones.
Difference = tuple[list[Entitlement], Changes]


def compare(lines: Lines) -> Lines:
    """The lines with their outcomes. Nothing is written."""
    return Lines((line for chunk, _ in _differences(lines) for line in chunk), lines.choices)


@transaction.atomic
def apply(lines: Lines, by: "User | None", listener: Listener) -> Lines:
    """The lines with their outcomes. If a wrong one is not to be skipped, nothing stays written."""
    refunds.hold_back()
    applied = Lines(_write(lines, by, listener), lines.choices)
    if applied.is_refused:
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
    newest = Entitlement.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    claimed: dict[int, int] = {}
    for chunk in lines.chunks():
        open_lines = [line for line in chunk if line.is_taken and not line.is_repeat]
        yield chunk, _difference(Chunk(open_lines, lines.choices, newest, claimed))


def _difference(chunk: Chunk) -> Difference:
    comparison = Comparison(chunk)
    for line in chunk.lines:
        comparison.settle(line)
    return comparison.new, comparison.changed
