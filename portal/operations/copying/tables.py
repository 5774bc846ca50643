"""One table: reading it, writing it, and telling whether two copies of it are the same."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from django.core.management import CommandError
from django.db import DataError, IntegrityError, connections, models, transaction
from django.db.models.functions import Cast

Row = tuple[Any, ...]
BATCH = 200


@dataclass
class Digest:
    """A sum of the rows' hashes, because two databases need not sort text alike."""

    rows: int = 0
    total: int = 0


class Table:
    def __init__(self, model: type[models.Model]) -> None:
        self.model, self.name = model, model._meta.db_table
        self.fields = [field for field in model._meta.local_concrete_fields if not field.generated]

    def read(self, alias: str, digest: Digest) -> Iterator[Row]:
        """Adds each row to the digest. JSON is read as text, which keeps its numbers and its `null`."""
        columns = [Cast(f.attname, models.TextField()) if _is_json(f) else f.attname for f in self.fields]
        for row in self.model._base_manager.using(alias).order_by().values_list(*columns).iterator(BATCH):
            text = json.dumps(list(map(_comparable, self.fields, row)), sort_keys=True, default=_spelled)
            digest.rows += 1
            digest.total += int.from_bytes(hashlib.sha256(text.encode()).digest())
            yield row

    def digest(self, alias: str) -> Digest:
        digest = Digest()
        for _ in self.read(alias, digest):
            pass
        return digest

    def replace(self, alias: str, rows: Iterable[Row]) -> None:
        """By SQL, since saving a model would set its automatic times and send signals."""
        database, rest = connections[alias], iter(rows)
        with database.cursor() as cursor:
            cursor.execute(f"DELETE FROM {database.ops.quote_name(self.name)}")  # What migrations put there.
        size = database.ops.bulk_batch_size(self.fields, range(BATCH))
        while batch := list(islice(rest, min(size, BATCH))):
            self._insert(alias, batch)

    def _insert(self, alias: str, rows: list[Row]) -> None:
        database = connections[alias]
        quote = database.ops.quote_name
        columns = ", ".join(quote(str(field.column)) for field in self.fields)
        places = ", ".join([f"({', '.join(['%s'] * len(self.fields))})"] * len(rows))
        values = [
            value if _is_json(field) else field.get_db_prep_save(value, database)
            for row in rows
            for field, value in zip(self.fields, row, strict=True)
        ]
        try:
            with transaction.atomic(alias), database.cursor() as cursor:
                cursor.execute(f"INSERT INTO {quote(self.name)} ({columns}) VALUES {places}", values)
        except (DataError, IntegrityError) as error:
            if len(rows) == 1:
                key = ", ".join(str(v) for f, v in zip(self.fields, rows[0], strict=True) if f.primary_key)
                why = str(error).splitlines()[0]
                raise CommandError(f"Row {key} of {self.name} cannot be copied: {why}") from None
            for row in rows:  # To name the one at fault.
                self._insert(alias, [row])

    def carry_sequence(self, source: str, target: str) -> None:
        """The id of a row that was deleted is not given out again: others may still hold it."""
        if (field := self.model._meta.auto_field) is None:
            return
        highest = self.model._base_manager.using(target).aggregate(id=models.Max("pk"))["id"]
        sequence, names = "pg_get_serial_sequence(quote_ident(%s), %s)", [self.name, field.column]
        with connections[source].cursor() as cursor:
            if connections[source].vendor == "sqlite":
                cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [self.name])
            else:
                cursor.execute(f"SELECT pg_sequence_last_value({sequence})", names)
            last = max(cursor.fetchone()[0] or 0, highest or 0)
        with connections[target].cursor() as cursor:
            if connections[target].vendor == "sqlite":
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [self.name])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [self.name, last])
            elif last:
                cursor.execute(f"SELECT setval({sequence}, %s)", [*names, last])


def _is_json(field: Any) -> bool:
    return isinstance(field, models.JSONField)


def _comparable(field: Any, value: Any) -> Any:
    if value is None or not _is_json(field):
        return value
    return [json.loads(value, parse_float=Fraction, parse_int=Fraction)]  # PostgreSQL respells numbers.


def _spelled(value: Any) -> dict[str, str]:
    if isinstance(value, Decimal | Fraction):
        return {"number": str(Fraction(value))}
    return {"text": value.hex() if isinstance(value, bytes | memoryview) else str(value)}
