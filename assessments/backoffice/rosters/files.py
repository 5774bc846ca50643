"""An upload's files in the shared storage. All hold personal data, so none of it is in the database."""

import codecs
import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from enum import StrEnum
from tempfile import TemporaryFile
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import default_storage

from assessments.entitlements.rosters.reading import Roster

from ..models import RosterImport


class Part(StrEnum):
    UPLOAD = "upload"
    LAYOUT = "layout"
    REPORT = "report"
    LEFT_OUT = "left-out"
    PROGRESS = "progress"


def _path(roster: RosterImport, part: Part) -> str:
    return f"rosters/{roster.pk}-{part}"


def read(roster: RosterImport, part: Part) -> bytes:
    with default_storage.open(_path(roster, part)) as file:
        return file.read()


def write(roster: RosterImport, part: Part, content: bytes | IO[bytes]) -> None:
    delete(roster, part)
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    default_storage.save(_path(roster, part), File(file))


def delete(roster: RosterImport, part: Part) -> None:
    default_storage.delete(_path(roster, part))


def read_rows(roster: RosterImport, part: Part) -> Iterator[list[str]]:
    with suppress(FileNotFoundError), default_storage.open(_path(roster, part)) as file:
        yield from csv.reader(codecs.iterdecode(file, "utf-8"))


def write_rows(roster: RosterImport, part: Part, rows: Iterable[Sequence[object]]) -> None:
    with TemporaryFile() as file:
        csv.writer(codecs.getwriter("utf-8")(file, "replace")).writerows(rows)
        file.seek(0)
        write(roster, part, file)


def read_layout(roster: RosterImport) -> dict[str, Any]:
    try:
        return json.loads(read(roster, Part.LAYOUT))
    except FileNotFoundError:
        return {"columns": [], "notes": [], "sheet": "", "sheets": []}


def write_layout(roster: RosterImport, file: Roster) -> None:
    columns = [
        {
            "number": column.place + 1,
            "heading": column.heading,
            "example": file.layout.example(column)[:60],
            "meaning": column.meaning,
            "remark": column.remark,
        }
        for column in file.layout.columns
    ]
    layout = {"columns": columns, "notes": file.notes, "sheet": file.sheet, "sheets": file.sheets}
    write(roster, Part.LAYOUT, json.dumps(layout).encode())
