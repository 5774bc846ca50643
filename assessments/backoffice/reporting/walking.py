"""Reading many rows in flat memory, with no cursor for a connection pooler to lose between transactions."""

from collections.abc import Iterator
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

M = TypeVar("M", bound=Model)
PAGE = 500


def walk(rows: QuerySet[M], by: str = "pk") -> Iterator[M]:
    """Each row once, in the order of a column that is never null, by a query for each page."""
    rest = rows = rows.order_by(by, "pk")
    while page := list(rest[:PAGE]):
        yield from page
        if len(page) < PAGE:
            return
        reached = getattr(page[-1], by)
        rest = rows.filter(**{f"{by}__gte": reached}).filter(~Q(**{by: reached}) | Q(pk__gt=page[-1].pk))
