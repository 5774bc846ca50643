"""What a release stored, as `make.py` recorded it, and how to put that into a database."""

import gzip
import json
import sqlite3
import tarfile
import tempfile
from contextlib import closing, contextmanager
from datetime import datetime
from functools import cached_property
from pathlib import Path
from uuid import uuid4

import time_machine
from django.contrib.contenttypes.models import ContentType
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from tests.world import command


class Release:
    def __init__(self, folder):
        self.folder, self.backup = folder, folder / "backup.tar.gz"

    def __str__(self):
        return self.folder.name

    @cached_property
    def record(self):
        return json.loads(gzip.decompress((self.folder / "record.json.gz").read_bytes()))

    @cached_property
    def archived(self):
        with tarfile.open(self.backup) as archive:
            return {member.name: archive.extractfile(member).read() for member in archive if member.isfile()}

    @cached_property
    def tables(self):
        with tempfile.TemporaryDirectory() as scratch:
            (file := Path(scratch, "database")).write_bytes(self.archived["database.sqlite"])
            return {table: [*rows.values()] for table, rows in stored_in(file).items()}

    def build_schema(self):
        applied = [(row["app"], row["name"]) for row in self.tables["django_migrations"]]
        executor = MigrationExecutor(connection)
        plan = dict.fromkeys(key for target in applied for key in executor.loader.graph.forwards_plan(target))
        executor.migrate(applied, [(executor.loader.graph.nodes[key], False) for key in plan])

    def load(self, sandbox_url):
        """As text, which each database turns into its column's type. Stored links follow the sandbox."""

        def adapted(value):
            return None if value is None else str(value).replace(self.record["sandbox_url"], sandbox_url)

        with transaction.atomic(), connection.cursor() as cursor:
            for table, rows in self.tables.items():
                columns, places = ", ".join(f'"{name}"' for name in rows[0]), ", ".join(["%s"] * len(rows[0]))
                cursor.execute(f'DELETE FROM "{table}"')
                cursor.executemany(
                    f'INSERT INTO "{table}" ({columns}) VALUES ({places})',
                    [[*map(adapted, row.values())] for row in rows],
                )
                if connection.vendor == "postgresql":
                    for sequence in connection.introspection.get_sequences(cursor, table):
                        last = max(row[sequence["column"]] for row in rows)
                        cursor.execute("SELECT setval(%s, %s)", [sequence["name"], last])

    def write_files(self, media_root):
        reports = {
            n.removeprefix("files/"): data for n, data in self.archived.items() if n.startswith("files/")
        }
        rosters = {name: text.encode() for name, text in self.record["files"].items()}
        for name, content in (reports | rosters).items():
            (media_root / name).parent.mkdir(parents=True, exist_ok=True)
            (media_root / name).write_bytes(content)


RELEASES = [Release(folder) for folder in sorted((Path(__file__).parent / "releases").iterdir())]


def stored_in(file):
    """Every row of an SQLite file, by its table and its primary key."""
    with closing(sqlite3.connect(file)) as database:
        database.row_factory = sqlite3.Row
        keys = database.execute(
            "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c "
            "WHERE t.type = 'table' AND c.pk ORDER BY t.name"
        )
        return {
            table: {row[key]: dict(row) for row in database.execute(f'SELECT * FROM "{table}"')}
            for table, key in keys.fetchall()
        }


def stored():
    """The same, of the database in use."""
    tables = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names(cursor):
            key = connection.introspection.get_primary_key_column(cursor, table)
            cursor.execute(f'SELECT * FROM "{table}"')
            columns = [column[0] for column in cursor.description]
            rows = [dict(zip(columns, values, strict=True)) for values in cursor.fetchall()]
            tables[table] = {row[key]: row for row in rows}
    return tables


@contextmanager
def empty_database(folder):
    """Puts a new database in the place of the suite's."""

    def use(name):
        connection.close()
        connection.settings_dict["NAME"] = name
        ContentType.objects.clear_cache()

    usual, name = connection.settings_dict["NAME"], str(folder / "portal.sqlite3")
    if connection.vendor == "postgresql":
        connection.cursor().execute(f"CREATE DATABASE {(name := f'upgrade_{uuid4().hex}')}")
    use(name)
    try:
        yield
    finally:
        use(usual)


def migrate(release):
    """Returns what was stored before and after."""
    before = stored()
    with time_machine.travel(datetime.fromisoformat(release.record["moment"])):
        command("migrate")
    return before, stored()
