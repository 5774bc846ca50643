"""A whole database, by ordinary queries in one transaction, which is safe behind any connection pooler."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ModelState
from django.db.utils import load_backend
from psycopg import IsolationLevel

from ..emptiness import drop_tables
from .tables import Digest, Table

Config = dict[str, Any]
SOURCE, TARGET = "source", DEFAULT_DB_ALIAS


@dataclass
class Copy:
    digests: dict[Table, Digest]
    #: Tables of the source that no migration of the portal's made.
    left_out: list[str]


def sqlite_file(path: object) -> Config:
    return {"ENGINE": "django.db.backends.sqlite3", "NAME": str(path)}


@contextmanager
def between(source: Config, target: Config) -> Iterator[None]:
    """The target stands in for the default database, which is the one that data migrations write to."""
    usual = connections[TARGET]
    connections[SOURCE], connections[TARGET] = _connect(source, SOURCE), _connect(target, TARGET)
    try:
        yield
    finally:
        connections[SOURCE].close()
        connections[TARGET].close()
        del connections[SOURCE]
        connections[TARGET] = usual


def _connect(config: Config, alias: str) -> Any:
    options = dict(config.get("OPTIONS", {}))
    if "sqlite" in config["ENGINE"]:
        options |= {"timeout": 20, "transaction_mode": "DEFERRED"}  # A reader holds up no writer.
    else:
        options = {"connect_timeout": 5, **options, "isolation_level": IsolationLevel.REPEATABLE_READ}
    # Tables are read inside a transaction, where a pooler keeps a server-side cursor.
    own = config | {"OPTIONS": options, "DISABLE_SERVER_SIDE_CURSORS": False}
    own = connections.configure_settings({DEFAULT_DB_ALIAS: own})[DEFAULT_DB_ALIAS]
    return load_backend(own["ENGINE"]).DatabaseWrapper(own, alias)


def copy() -> Copy:
    """Inside `between`, over a target that `is_empty`. It gets the source's migrations, and no others."""
    loader = MigrationLoader(connections[SOURCE])
    applied = _applied(loader)
    tables = _tables(loader, applied)
    drop_tables(connection)
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    try:
        executor.migrate(applied, [(m, back) for m, back in everything if (m.app_label, m.name) in applied])
        with transaction.atomic(SOURCE), transaction.atomic(TARGET):
            digests = {table: Digest() for table in tables}
            for table, digest in digests.items():
                table.replace(TARGET, table.read(SOURCE, digest))
                table.carry_sequence(SOURCE, TARGET)
            if different := _differing(digests, TARGET):
                raise CommandError(f"The copy was undone, because it differs in {', '.join(different)}.")
    except BaseException:
        with suppress(Exception):  # No portal should start on what looks like a new site.
            drop_tables(connection)
        raise
    theirs = connections[SOURCE].introspection.table_names()
    return Copy(digests, sorted({*theirs} - {table.name for table in tables}))


def changed_since(made: Copy) -> list[str]:
    """The source's tables that are no longer as they were copied."""
    with transaction.atomic(SOURCE):
        return _differing(made.digests, SOURCE)


def _differing(digests: dict[Table, Digest], alias: str) -> list[str]:
    return [table.name for table, digest in digests.items() if table.digest(alias) != digest]


def _applied(loader: MigrationLoader) -> list[tuple[str, str]]:
    squashed = {old for migration in loader.disk_migrations.values() for old in migration.replaces}
    if unknown := sorted({*loader.applied_migrations} - {*loader.disk_migrations} - squashed):
        raise CommandError(f"The database has {'.'.join(unknown[0])}, from a later version of the portal.")
    if not loader.applied_migrations:
        raise CommandError("The database is not the portal's. Check DATA_DIR and DATABASE_URL.")
    return [key for key in loader.applied_migrations if key in loader.graph.nodes]


def _tables(loader: MigrationLoader, applied: list[tuple[str, str]]) -> list[Table]:
    """As the source's migrations made them, whatever the models have become since."""
    state = loader.project_state(applied)
    cache: list[tuple[str, Any]] = [
        ("cache_key", models.CharField(max_length=255, primary_key=True)),
        ("value", models.TextField()),
        ("expires", models.DateTimeField()),
    ]
    state.add_model(
        ModelState("portal", "Cache", cache, {"db_table": settings.CACHES["default"]["LOCATION"]})
    )
    known: list[Any] = [MigrationRecorder.Migration, *state.apps.get_models(include_auto_created=True)]
    present = connections[SOURCE].introspection.table_names()
    return [Table(model) for model in known if model._meta.db_table in present and not model._meta.proxy]
