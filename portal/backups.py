"""One archive of everything that cannot be fetched again: the database, the reports and the secret key."""

import os
import shutil
import sqlite3
import subprocess
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from .emptiness import drop_tables, is_empty


def back_up(target: Path) -> None:
    """Safe while the portal runs. The database goes first, so that every report that it names exists."""
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        dump, draft = Path(scratch, _dump_name()), Path(scratch, "archive")
        if connection.vendor == "sqlite":
            connection.ensure_connection()
            with closing(sqlite3.connect(dump)) as copy:
                connection.connection.backup(copy)
        else:
            _postgres("pg_dump", "--format=custom", f"--file={dump}")
        with tarfile.open(draft, "w:gz", compresslevel=1) as archive:
            archive.add(dump, dump.name)
            for name in ("secret_key", "files/reports"):
                if (settings.DATA_DIR / name).exists():
                    archive.add(settings.DATA_DIR / name, name)
        draft.chmod(0o600)
        draft.replace(target)


def restore(source: Path) -> None:
    if not is_empty(connection):
        raise CommandError("The database is not empty. Restore into a new DATA_DIR, or a new database.")
    with tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as scratch:
        try:
            with tarfile.open(source) as archive:
                archive.extractall(scratch, filter="data")
        except (tarfile.TarError, EOFError):
            raise CommandError(f"{source} is damaged, or is not a backup.") from None
        if not (dump := Path(scratch, _dump_name())).exists():
            raise CommandError(f"{source} holds no {connection.display_name} database.")
        if (files := Path(scratch, "files")).exists():
            shutil.copytree(files, settings.MEDIA_ROOT, dirs_exist_ok=True)
        if (key := Path(scratch, "secret_key")).exists():
            key.replace(settings.DATA_DIR / "secret_key")
        if connection.vendor == "sqlite":
            with closing(sqlite3.connect(dump)) as copy:
                copy.backup(connection.connection)
        else:
            drop_tables(connection)
            _postgres("pg_restore", "--no-owner", "--no-privileges", "--single-transaction", str(dump))


def _dump_name() -> str:
    return f"database.{connection.vendor}"


def _postgres(program: str, *arguments: str) -> None:
    if shutil.which(program) is None:
        raise CommandError(f"{program} is not installed. It comes with PostgreSQL's client programs.")
    database = connection.settings_dict
    variables = {
        f"PG{name}": str(database[name]) for name in ("HOST", "PORT", "USER", "PASSWORD") if database[name]
    }
    variables |= {
        f"PG{name.upper()}": str(value)
        for name, value in database["OPTIONS"].items()
        if name.startswith("ssl")
    }
    command = [program, f"--dbname={database['NAME']}", *arguments]
    result = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if result.returncode:
        raise CommandError(" ".join(result.stderr.split()))
