"""CSV and xlsx, a row at a time, in which nobody's text can run as a formula."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import IO, Any

from django.http import FileResponse
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

Rows = Iterable[Sequence[Any]]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
#: Where a cell could begin with a formula. A spreadsheet that splits on semicolons or tabs does not see our
#: quotes as quotes, and so finds cells of its own inside a name.
FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")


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
    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type = "s"
        return text

    try:
        for row in rows:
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
