import random
import sqlite3
import tarfile
from contextlib import closing

import pytest
from django.core.management import CommandError

from portal.operations import backups
from tests.processes.databases import using
from tests.world import command

REPORT = random.Random(1).randbytes(100_000)


@pytest.fixture
def folder(tmp_path, settings, django_db_blocker):
    """A small site's DATA_DIR, which `back_up` reads."""
    settings.DATA_DIR = tmp_path / "old"
    (settings.DATA_DIR / "files/reports").mkdir(parents=True)
    (settings.DATA_DIR / "files/reports/one.pdf").write_bytes(REPORT)
    (settings.DATA_DIR / "secret_key").write_text("the key")
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as database:
        database.execute("CREATE TABLE results (marks)")
    with django_db_blocker.unblock():
        yield settings.DATA_DIR


def back_up(folder):
    with using(f"sqlite:///{folder}.sqlite3"):
        command("backup", archive := folder.with_name("backup.tar.gz"))
    return archive


def restore(archive, settings):
    settings.DATA_DIR = archive.with_name("new")
    settings.MEDIA_ROOT = settings.DATA_DIR / "files"
    settings.DATA_DIR.mkdir(exist_ok=True)
    with using(f"sqlite:///{settings.DATA_DIR}.sqlite3"):
        command("restore", archive)


def test_an_archive_with_one_byte_changed_is_refused_and_restores_nothing(folder, settings):
    whole = (archive := back_up(folder)).read_bytes()

    for place in (30, len(whole) // 2, len(whole) - 6):
        archive.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        with pytest.raises(CommandError, match="is damaged"):
            restore(archive, settings)
        assert list(settings.DATA_DIR.iterdir()) == []


@pytest.mark.parametrize("name", ["files", "nowhere/backup.tar.gz"])
def test_a_backup_that_has_no_place_to_go_is_refused_by_its_name(folder, name):
    with pytest.raises(CommandError, match=f"{name} cannot be written"):
        backups.back_up(folder / name)


def test_a_backup_of_postgresql_says_what_it_needs(folder, settings):
    with tarfile.open(source := folder.with_name("backup.tar.gz"), "w:gz") as archive:
        archive.addfile(tarfile.TarInfo(backups.POSTGRESQL))

    with pytest.raises(CommandError, match="It is of PostgreSQL, so set DATABASE_URL"):
        restore(source, settings)


@pytest.mark.parametrize("name", ["secret_key", "files/reports", "files/reports/one.pdf"])
def test_a_backup_holds_what_a_link_points_at(folder, settings, name):
    (folder / name).symlink_to((folder / name).rename(folder.with_name("another disk")))

    restore(back_up(folder), settings)

    assert (settings.MEDIA_ROOT / "reports/one.pdf").read_bytes() == REPORT
    assert (settings.DATA_DIR / "secret_key").read_text() == "the key"


@pytest.mark.parametrize(
    ("name", "kind"),
    [("../outside", tarfile.REGTYPE), ("/outside", tarfile.REGTYPE), ("files", tarfile.SYMTYPE)],
)
def test_an_archive_cannot_write_outside_its_folder(name, kind, tmp_path, settings, monkeypatch):
    settings.DATA_DIR = tmp_path / "data"
    settings.DATA_DIR.mkdir()
    monkeypatch.setattr(backups, "is_empty", lambda connection: True)
    member = tarfile.TarInfo(f"{tmp_path}{name}" if name.startswith("/") else name)
    member.type, member.linkname = kind, str(tmp_path)
    with tarfile.open(source := tmp_path / "backup.tar.gz", "w:gz") as archive:
        archive.addfile(member)

    with pytest.raises(CommandError, match="has no place in a backup"):
        backups.restore(source)

    assert sorted(path.name for path in tmp_path.rglob("*")) == ["backup.tar.gz", "data"]
