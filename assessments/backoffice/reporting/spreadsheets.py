"""CSV and xlsx, a row at a time, in which nobody's text can run as a formula."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime
from typing import IO, Any

from django.http import FileResponse
from django.utils import timezone

Rows = Iterable[Sequence[Any]]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
#: A spreadsheet shows a date as ### in a column of the usual width.
WIDTH = 20
#: Where a cell could begin with a formula. A spreadsheet that splits on semicolons or tabs does not see our
#: quotes as quotes, and so finds cells of its own inside a name.
FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")


class Moment(str):
    """A time in the site's zone, as CSV spells it. A workbook stores it as a date, which has no zone."""


def moment(value: datetime | None) -> str:
    return Moment(timezone.localtime(value).isoformat(timespec="seconds")) if value else ""


def _inert(value: Any) -> Any:
    return FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def csv_lines(rows: Rows) -> Iterator[str]:
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(_inert, row))
        yield line.getvalue()


def write_csv(rows: Rows, file: IO[bytes]) -> None:
    file.write(codecs.BOM_UTF8)
    file.writelines(line.encode() for line in csv_lines(rows))


def write_xlsx(rows: Rows, file: IO[bytes]) -> None:
    from openpyxl import Workbook  # It would add 8 MB to every process.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell(value: Any) -> Any:
        if isinstance(value, Moment):
            return datetime.fromisoformat(value).replace(tzinfo=None)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type = "s"
        return text

    try:
        for number, row in enumerate(rows):
            for column in range(0 if number else len(row)):
                sheet.column_dimensions[get_column_letter(column + 1)].width = WIDTH
            sheet.append([cell(value) for value in row])
    finally:  # Only saving deletes openpyxl's own temporary file, which holds the rows so far.
        book.save(file)


def download(name: str, rows: Rows, format: str = "csv") -> FileResponse:
    """The file is finished before the answer begins, so that a failure cannot pass for a shorter file."""
    write, content_type = (write_xlsx, XLSX) if format == "xlsx" else (write_csv, "text/csv; charset=utf-8")
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        write(rows, file)
        on_failure.pop_all()  # The response closes it.
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{name}.{format}", content_type=content_type)
