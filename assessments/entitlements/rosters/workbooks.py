"""Rosters saved as workbooks. openpyxl reads .xlsx, xlrd reads .xls, and calamine reads .ods."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import openpyxl
import xlrd
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from assessments.catalog.refusals import Refusal

from . import markup
from .sheets import (
    COMPOUND,
    DAMAGED,
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    TOO_LONG,
    UNPACKS_TOO_LARGE,
    Cell,
    Formatting,
    Row,
    Sheet,
    cell_of,
)

_KEPT = MAX_COLUMNS + 1  # One more, to notice that there are more.


def read_workbook(content: bytes) -> list[Sheet]:
    with _damage_refused():
        if content.startswith(COMPOUND):
            return _xls(content)
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise Refusal(UNPACKS_TOO_LARGE)
        return _ods(content, archive) if "content.xml" in archive.namelist() else _xlsx(content)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except Exception:  # A damaged workbook can make its readers raise nearly anything.
        raise Refusal(DAMAGED) from None


def _numbered(rows: Callable[..., Iterator[list[Cell]]], *arguments: Any) -> Iterator[Row]:
    with _damage_refused():
        for number, cells in enumerate(rows(*arguments), start=1):
            if number > markup.LAST_ROW:
                raise Refusal(TOO_LONG)
            yield number, cells


def _xlsx(content: bytes) -> list[Sheet]:
    with warnings.catch_warnings(action="ignore"):  # They concern styles.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    return [
        Sheet(
            sheet.title,
            partial(_numbered, _xlsx_rows, sheet),
            partial(_xlsx_formatting, sheet),
            is_hidden=sheet.sheet_state != "visible",
        )
        for sheet in book.worksheets
    ]


def _xlsx_rows(sheet: Any) -> Iterator[list[Cell]]:
    sheet.reset_dimensions()  # Some programs write the wrong size, which would cut rows off.
    for cells in sheet.iter_rows():
        yield [
            cell_of(cell.value, is_percentage=cell.data_type == "n" and "%" in (cell.number_format or ""))
            for cell in cells[:_KEPT]
        ]


def _xlsx_formatting(sheet: Any) -> Formatting:
    with _damage_refused(), sheet._get_source() as source:
        return markup.xlsx_formatting(source)


def _xls(content: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Sheet(
            sheet.name,
            partial(_numbered, _xls_rows, sheet),
            partial(_xls_formatting, sheet),
            is_hidden=bool(sheet.visibility),
        )
        for sheet in book.sheets()
    ]


def _xls_rows(sheet: Any) -> Iterator[list[Cell]]:
    for cells in sheet.get_rows():
        yield [_xls_cell(cell, sheet.book) for cell in cells[:_KEPT]]


def _xls_cell(cell: Any, book: Any) -> Cell:
    match cell.ctype:
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_NUMBER:
            style = book.format_map[book.xf_list[cell.xf_index].format_key]
            return cell_of(cell.value, is_percentage="%" in (style.format_str or ""))
    return cell_of(cell.value)


def _xls_formatting(sheet: Any) -> Formatting:
    formatting = Formatting(
        hidden_rows={index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
        hidden_places={place for place, column in sheet.colinfo_map.items() if column.hidden},
    )
    for top, bottom, left, _ in sheet.merged_cells:
        formatting.merges[top + 1].append((left, bottom))
    return formatting


def _ods(content: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    with archive.open("content.xml") as source:
        tables = markup.ods_tables(source)  # First, because calamine builds every cell in memory.
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [
        Sheet(
            sheet.name,
            partial(_numbered, _ods_rows, book.get_sheet_by_name(sheet.name), tables[sheet.name]),
            tables[sheet.name].get_formatting,
            is_hidden=sheet.visible != SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
    ]


def _ods_rows(sheet: Any, table: markup.OdsTable) -> Iterator[list[Cell]]:
    if sheet.start is None:
        return
    # calamine gives the empty rows above the values, but not the empty columns before them.
    for number, values in enumerate(sheet.iter_rows(), start=1):
        yield [
            cell_of(value, is_percentage=(number, place) in table.percentages)
            for place, value in enumerate(([""] * sheet.start[1] + values)[:_KEPT])
        ]
