"""Turning a function that builds a query into one that runs it."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeVar, overload

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import QuerySet
from django.db.models.query import (
    FlatValuesListIterable,
    ModelIterable,
    ValuesListIterable,
    get_related_populators,
)
from django.db.models.sql import DeleteQuery, Query, UpdateQuery
from django.db.transaction import TransactionManagementError

from .cursors import execute
from .slots import Slot

Row = TypeVar("Row")


class Write(NamedTuple):
    query: Query


def updating(rows: QuerySet[Any, Any], **values: Any) -> Write:
    query: Any = rows.query.chain(UpdateQuery)
    query.add_update_values(values)
    return Write(query)


def deleting(rows: QuerySet[Any, Any]) -> Write:
    """For rows to which no others refer: nothing cascades."""
    return Write(rows.query.chain(DeleteQuery))


@overload
def prepared(build: Callable[..., Write]) -> Callable[..., int]: ...
@overload
def prepared(build: Callable[..., QuerySet[Any, Row]]) -> Callable[..., list[Row]]: ...
def prepared(build: Callable[..., Any]) -> Callable[..., Any]:
    """A query then gives its rows, and a `Write` the number that it changed.

    A positional argument is one value, never None, or a list or set of ids. The function sees only a `Slot`
    for it. A keyword argument is seen as it is, and each value of it gets SQL of its own. The function must
    depend on nothing else, such as the clock or the active time zone.
    """

    @lru_cache(maxsize=512)
    def write(vendor: str, *kinds: type, **constants: Any) -> Statement:
        built = build(*(Slot(place, kind) for place, kind in enumerate(kinds)), **constants)
        return Statement(built.query) if isinstance(built, Write) else Selection(built)

    @wraps(build)
    def run(*values: Any, **constants: Any) -> Any:
        connection = connections[DEFAULT_DB_ALIAS]  # Each thread has its own.
        return write(connection.vendor, *map(type, values), **constants).run(connection, values)

    return run


class Statement:
    def __init__(self, query: Query) -> None:
        self.compiler: Any = query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.parameters = self.compiler.as_sql()

    def run(self, connection: BaseDatabaseWrapper, values: tuple[Any, ...]) -> Any:
        return self.execute(connection, values).rowcount

    def execute(self, connection: BaseDatabaseWrapper, values: tuple[Any, ...]) -> Any:
        filled = [one.fill(values, connection) if isinstance(one, Slot) else one for one in self.parameters]
        return execute(connection, self.sql, filled)


class Selection(Statement):
    """It gives models, with what `select_related` names, or the values of `values_list`."""

    def __init__(self, rows: Any) -> None:
        super().__init__(rows.query)
        self.shape, self.locks = rows._iterable_class, rows.query.select_for_update
        is_plain = self.shape is ModelIterable and not (
            rows.query.annotation_select or rows._known_related_objects
        )
        if rows._prefetch_related_lookups or not (
            is_plain or self.shape in (ValuesListIterable, FlatValuesListIterable)
        ):
            raise TypeError("A prepared query gives plain models, or a list of values.")
        columns = [column for column, _, _ in self.compiler.select[: self.compiler.col_count]]
        self.converters, self.width = self.compiler.get_converters(columns), len(columns)
        if is_plain:
            own = self.compiler.klass_info["select_fields"]
            self.model, self.own = rows.model, slice(own[0], own[-1] + 1)
            self.names = [column.target.attname for column in columns[self.own]]
            self.related = get_related_populators(self.compiler.klass_info, self.compiler.select, rows.db)  # type: ignore[call-arg]

    def run(self, connection: BaseDatabaseWrapper, values: tuple[Any, ...]) -> list[Any]:
        if self.locks and not connection.in_atomic_block:
            raise TransactionManagementError("A row cannot be locked outside of a transaction.")
        rows = self.compiler.apply_converters(self.execute(connection, values).fetchall(), self.converters)
        if self.shape is ModelIterable:
            return [self._instance(row) for row in rows]
        return [row[0] if self.shape is FlatValuesListIterable else tuple(row[: self.width]) for row in rows]

    def _instance(self, row: list[Any]) -> Any:
        instance = self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[self.own])
        for relation in self.related:
            relation.populate(row, instance)
        return instance
