"""One archive of everything that cannot be fetched again: the database, the reports and the secret key."""

import logging
import os
import shutil
import sqlite3
import subprocess
import tarfile
import tempfile
import zlib
from contextlib import closing
from gzip import BadGzipFile
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from psycopg.pq import Conninfo

from .copying import databases
from .emptiness import drop_tables, is_empty

SQLITE, POSTGRESQL = "database.sqlite", "database.postgresql"

logger = logging.getLogger(__name__)


def back_up(target: Path) -> None:
    """Safe while the portal runs. The database goes first, so that every report that it names exists."""
    if target.is_dir() or not target.parent.is_dir():
        raise CommandError(f"{target} cannot be written. Name a file in a folder that exists.")
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        dump, draft = Path(scratch, SQLITE), Path(scratch, "archive")
        if connection.vendor == "sqlite":
            connection.ensure_connection()
            with closing(sqlite3.connect(dump)) as copy:
                connection.connection.backup(copy)
        elif _is_pooled():  # pg_dump's settings would stay on connections that the site uses next.
            with databases.between(connection.settings_dict, databases.sqlite_file(dump)):
                if left_out := databases.copy().left_out:
                    logger.warning("Left out, as they are not the portal's: %s.", ", ".join(left_out))
        else:
            dump = Path(scratch, POSTGRESQL)
            _postgres("pg_dump", _dbname(), "--format=custom", f"--file={dump}")
        with tarfile.open(draft, "w:gz", compresslevel=1, dereference=True) as archive:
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
            _unpack(source, Path(scratch))
        except (tarfile.TarError, EOFError, BadGzipFile, zlib.error):
            raise CommandError(f"{source} is damaged, or is not a backup.") from None
        dump = Path(scratch, POSTGRESQL)
        if connection.vendor == "sqlite" or not dump.exists():
            dump = Path(scratch, SQLITE)
        if not dump.exists():
            is_postgresql = Path(scratch, POSTGRESQL).exists()
            advice = " It is of PostgreSQL, so set DATABASE_URL to a new one." if is_postgresql else ""
            raise CommandError(f"{source} holds no {connection.display_name} database.{advice}")
        if (files := Path(scratch, "files")).exists():
            shutil.copytree(files, settings.MEDIA_ROOT, dirs_exist_ok=True)
        if (key := Path(scratch, "secret_key")).exists():
            key.replace(settings.DATA_DIR / "secret_key")
        if connection.vendor == "sqlite":
            with closing(sqlite3.connect(dump)) as copy:
                copy.backup(connection.connection)
        elif dump.name == SQLITE:
            with databases.between(databases.sqlite_file(dump), connection.settings_dict):
                databases.copy()
        else:
            _restore_dump(dump)


def _unpack(source: Path, folder: Path) -> None:
    """Plain files only, and none outside the folder. tarfile's own filter is missing before Python 3.11.4."""
    folder = folder.resolve()
    with tarfile.open(source) as archive:
        for member in archive:
            target = (folder / member.name).resolve()
            if not target.is_relative_to(folder) or member.issym() or member.isdev():
                raise CommandError(f"{source} holds {member.name!r}, which has no place in a backup.")
            if content := archive.extractfile(member):
                target.parent.mkdir(parents=True, exist_ok=True)
                target.touch(member.mode & 0o644 | 0o600)
                with target.open("wb") as file:
                    shutil.copyfileobj(content, file)
        while archive.fileobj and archive.fileobj.read(tarfile.RECORDSIZE):
            pass  # gzip compares its checksum only at the very end, and tarfile stops short of that.


def _restore_dump(dump: Path) -> None:
    drop_tables(connection)
    restoring = ["pg_restore", "--no-owner", "--no-privileges", str(dump)]
    if not _is_pooled():
        _postgres(*restoring, _dbname(), "--single-transaction")
        return
    # The script's settings are taken back inside its transaction, before anyone else gets the connection.
    script = f"--file={dump.with_suffix('.sql')}"
    _postgres(*restoring, script)
    strictly = ["--no-psqlrc", "--quiet", "--single-transaction", "--set=ON_ERROR_STOP=1"]
    _postgres("psql", _dbname(), *strictly, script, "--command=RESET ALL")


def _is_pooled() -> bool:
    connection.ensure_connection()
    return connection.is_pooled  # type: ignore[attr-defined]


def _dbname() -> str:
    return f"--dbname={connection.settings_dict['NAME']}"


def _postgres(program: str, *arguments: str) -> None:
    if shutil.which(program) is None:
        raise CommandError(f"{program} is not installed. It comes with PostgreSQL's client programs.")
    given = connection.get_connection_params()  # With the URL's query, which can name the server too.
    variables = {
        option.envvar.decode(): str(value)
        for option in Conninfo.get_defaults()
        if option.envvar and (value := given.get(option.keyword.decode()))
    }
    result = subprocess.run([program, *arguments], env=os.environ | variables, capture_output=True, text=True)
    if result.returncode:
        raise CommandError(" ".join(result.stderr.split()))
