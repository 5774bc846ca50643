"""Queries whose SQL is written once in a process. Django takes longer to write one than it takes to run.

They are for the few that a whole hall runs at once. No row is kept: each call asks the database.
"""

from collections.abc import Callable
from copy import copy
from functools import lru_cache, wraps
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field, QuerySet, Value

Row = TypeVar("Row")


class Slot(Expression):
    """Stands for an argument while the query is built, and then for its place among the SQL's parameters."""

    def __init__(self, place: int) -> None:
        super().__init__(Field())
        self.place = place

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


def prepared(build: Callable[..., QuerySet[Any, Row]]) -> Callable[..., list[Row]]:
    """Turn a function that builds a query into one that returns its rows.

    A positional argument is one value to compare with, and never None. The function sees only a `Slot` for
    it. A keyword argument is seen as it is, and each value of it gets SQL of its own. The function must
    depend on nothing else, such as the clock or the active time zone.
    """

    @lru_cache(maxsize=512)
    def write(vendor: str, slots: int, **constants: Any) -> tuple[QuerySet[Any, Row], Any, str, Any]:
        template = build(*map(Slot, range(slots)), **constants)
        compiler = template.query.get_compiler(DEFAULT_DB_ALIAS)
        return template, compiler, *compiler.as_sql()

    @wraps(build)
    def run(*values: Any, **constants: Any) -> list[Row]:
        if None in values:
            raise TypeError(f"{build.__name__} cannot compare with None.")
        connection = connections[DEFAULT_DB_ALIAS]  # Each thread has its own.
        template, shared, sql, slots = write(connection.vendor, len(values), **constants)
        compiler = copy(shared)
        compiler.connection = connection
        given = [compiler.compile(Value(value))[1][0] for value in values]
        parameters = tuple(given[slot.place] if isinstance(slot, Slot) else slot for slot in slots)
        compiler.as_sql = lambda: (sql, parameters)
        rows: Any = template.all()
        rows.query.get_compiler = lambda *args, **kwargs: compiler
        return list(rows)

    return run
