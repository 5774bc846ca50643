"""Reading a roster file, as people really save it, into numbered rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from itertools import islice
from typing import Any

import openpyxl

from assessments.catalog.refusals import Refusal

from .columns import column_of

MAX_BYTES = 20 * 2**20
MAX_UNPACKED_BYTES = 150 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 200
HEADER_SEARCH = 50  # The header must be among this many first lines.
TOO_LARGE = "The file is larger than the limit of 20 MB. Split it."
TOO_LONG = f"The file has more than the limit of {MAX_ROWS:,} rows. Split it."
#: Any bytes pass for Windows-1252. These are a UTF-8 letter, and a word in another script's code page.
_NOT_WESTERN = re.compile(rb"[\xc3-\xc5][\x80-\x90\x95\x98-\x9f\xa1-\xba]|[\x81-\x9f\xa1-\xff]{4}")

Cell = str | datetime
Row = tuple[int, list[Cell]]


def read_table(content: bytes) -> Iterator[Row]:
    if len(content) > MAX_BYTES:
        raise Refusal(TOO_LARGE)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal("This is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.")
    return _workbook(content) if content.startswith(b"PK\x03\x04") else _delimited(content)


def _encoding_of(content: bytes) -> str:
    sample = content[:400]
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif sample.count(0) > len(sample) // 5:  # UTF-16 without its mark.
        encodings = ["utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            if any("\x00" in line for line in _lines(content, encoding)):
                break
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(content)):
            line = len(content[: odd.end()].splitlines())
            raise Refusal(
                f"Line {line} is in an encoding that we do not know, or in two. Save it as CSV UTF-8."
            )
        return encoding
    raise Refusal("This is not a text file in an encoding that we know. Save it as CSV UTF-8, or as .xlsx.")


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    return (line.replace("\ufeff", "") for line in io.TextIOWrapper(io.BytesIO(content), encoding))


def _delimited(content: bytes) -> Iterator[Row]:
    encoding = _encoding_of(content)
    head = [line[:10_000] for line in islice(_lines(content, encoding), HEADER_SEARCH)] or [""]
    declared = re.match(r'"?sep=(.)"?\s*$', head[0], re.IGNORECASE)
    delimiter = (
        declared[1] if declared and declared[1] not in '" ' else max(",;\t|", key=lambda d: _score(head, d))
    )
    reader = csv.reader(_lines(content, encoding), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if any("\n" in cell and "@" in cell.partition("\n")[2] and delimiter in cell for cell in cells):
                raise Refusal(f"Line {number} opens a quotation mark that swallows the rows below it.")
            yield number, list(cells[:MAX_COLUMNS])
            number = reader.line_num + 1
    except csv.Error as error:
        raise Refusal(f"Line {number} cannot be read: {error}. Is a quotation mark left open?") from None


def _score(head: list[str], delimiter: str) -> int:
    """How many of our columns the best line names, when split this way."""
    return max(len({column_of(cell) for cell in line.split(delimiter)} - {None}) for line in head)


def _workbook(content: bytes) -> Iterator[Row]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise Refusal("The workbook unpacks to more than the limit of 150 MB. Save it as CSV.")
        with warnings.catch_warnings(action="ignore"):  # They concern styles.
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible" and _is_roster(sheet)]
        if len(sheets) > 1:
            names = ", ".join(f"“{sheet.title}”" for sheet in sheets)
            raise Refusal(f"More than one sheet holds a roster: {names}. Import them one at a time.")
        for sheet in sheets:
            for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
                if number > 2**20:
                    raise Refusal(TOO_LONG)
                yield number, [_cell(value) for value in cells[:MAX_COLUMNS]]
    except Refusal:
        raise
    except Exception:  # A damaged workbook can make its readers raise nearly anything.
        raise Refusal("The workbook is damaged, or is not an .xlsx file. Save it again, or as CSV.") from None


def _is_roster(sheet: Any) -> bool:
    sheet.reset_dimensions()  # Some programs write the wrong size, which would cut rows off.
    head = sheet.iter_rows(max_row=HEADER_SEARCH, max_col=MAX_COLUMNS, values_only=True)
    return any("email" in {column_of(str(value)) for value in cells if value} for cells in head)


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
