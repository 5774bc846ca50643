import tarfile

import pytest
from django.core.management import CommandError

from portal.operations import backups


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
