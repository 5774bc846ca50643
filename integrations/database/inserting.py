"""Adding one row."""

from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Field, Model
from django.db.models.constants import OnConflict
from django.db.models.sql import InsertQuery

from .cursors import execute

Names = tuple[str, ...]
Fields = list[Field[Any, Any]]


def insert(row: Model, *, unique: Names = (), update: Names = (), read: Names = ()) -> bool:
    """Like `bulk_create`, it calls no `save` and sends no signal.

    If a row has these `unique` fields already, the fields in `update` are written to that one. With none to
    update, it is left alone, and False is returned. A new row gets its id. On PostgreSQL, `row` also gets
    the fields in `read` as they are stored; older versions of SQLite cannot give them.
    """
    connection = connections[DEFAULT_DB_ALIAS]
    sql, given, returned = _write(connection.vendor, type(row), unique, update, read)
    values = [field.get_db_prep_save(field.pre_save(row, True), connection) for field in given]
    cursor = execute(connection, sql, values)
    if not cursor.rowcount:
        return False
    if returned:
        for field, value in zip(returned, cursor.fetchone(), strict=True):
            setattr(row, field.attname, value)
    elif row.pk is None and not update:
        row.pk = cursor.lastrowid
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
    return True


@cache
def _write(vendor: str, model: Any, unique: Names, update: Names, read: Names) -> tuple[str, Fields, Fields]:
    meta = model._meta
    given = [field for field in meta.concrete_fields if field is not meta.auto_field]
    returned = [] if vendor == "sqlite" else [meta.pk, *map(meta.get_field, read)]
    # Django's `OR IGNORE` would have SQLite pass over a row that breaks any other constraint as well.
    ending = " ON CONFLICT DO NOTHING" if vendor == "sqlite" and unique and not update else ""
    query = InsertQuery(
        model,
        on_conflict=OnConflict.UPDATE if update else OnConflict.IGNORE if unique and not ending else None,
        unique_fields=[meta.get_field(name) for name in unique],
        update_fields=[meta.get_field(name) for name in update],
    )
    query.insert_values(given, [model()])
    compiler: Any = query.get_compiler(DEFAULT_DB_ALIAS)
    compiler.returning_fields = returned
    [(sql, _)] = compiler.as_sql()
    return sql + ending, given, returned
