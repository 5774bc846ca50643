"""The places in a statement's SQL that are filled anew at each call."""

from collections.abc import Collection
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

_FIELDS: dict[type, models.Field[Any, Any]] = {
    bool: models.BooleanField(),
    int: models.BigIntegerField(),
    float: models.FloatField(),
    str: models.TextField(),
    datetime: models.DateTimeField(),
    UUID: models.UUIDField(),
}


class Ids(models.Expression):
    """For `pk__in`. All of them are one parameter, so the SQL is short and always the same."""

    def __init__(self, ids: "Collection[int] | Slot") -> None:
        super().__init__(_FIELDS[int])
        self.ids = ids

    def as_sql(self, compiler: Any, connection: BaseDatabaseWrapper) -> tuple[str, Any]:
        parameter = self.ids if isinstance(self.ids, Slot) else _packed(self.ids, connection)
        if connection.vendor == "sqlite":
            return "(SELECT value FROM json_each(%s))", [parameter]
        return "(SELECT unnest(%s::bigint[]))", [parameter]


class Slot(models.Expression):
    """Stands for an argument while a query is built, and then for its place among the SQL's parameters."""

    def __init__(self, place: int, kind: type) -> None:
        self.place, self.holds_ids = place, issubclass(kind, (list, set))
        field = next((field for known, field in _FIELDS.items() if issubclass(kind, known)), None)
        if field is None and not self.holds_ids:
            raise TypeError(f"A prepared statement takes no {kind.__name__}.")
        super().__init__(field)

    def as_sql(self, compiler: Any, connection: BaseDatabaseWrapper) -> tuple[str, Any]:
        return Ids(self).as_sql(compiler, connection) if self.holds_ids else ("%s", [self])

    def fill(self, values: tuple[Any, ...], connection: BaseDatabaseWrapper) -> Any:
        value = values[self.place]
        if self.holds_ids:
            return _packed(value, connection)
        return self.output_field.get_db_prep_value(value, connection)


def _packed(ids: Collection[int], connection: BaseDatabaseWrapper) -> str:
    listed = ",".join(map(int.__repr__, ids))  # It refuses anything else.
    return f"[{listed}]" if connection.vendor == "sqlite" else f"{{{listed}}}"
