"""Reading a roster file, as people really save it, into numbered rows of cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice

from assessments.catalog.refusals import Refusal

from . import texts
from .addresses import is_address
from .columns import Fit, match_heading
from .sheets import COMPOUND, DAMAGED, HEADER_SEARCH, MAX_BYTES, TOO_LARGE, ZIP, Row, Sheet


class Holds(IntEnum):
    """How much a sheet's first rows look like a roster."""

    NOTHING = 0
    SOMETHING = 1
    ADDRESSES = 2
    USUAL_HEADER = 3


@dataclass
class Selection:
    """The sheet that is read, and what to say of the others."""

    sheet: Sheet
    names: list[str]
    notes: list[str]
    problem: str = ""


def read_sheets(content: bytes) -> list[Sheet]:
    """By the content, because what is called .xls is often text."""
    if len(content) > MAX_BYTES:
        raise Refusal(TOO_LARGE)
    if content.startswith((ZIP, COMPOUND)):
        from .workbooks import read_workbook  # Its libraries would add 10 MB to every process.

        return read_workbook(content)
    return [texts.read_text(content)]


def read_table(content: bytes) -> Iterator[Row]:
    """The rows of the sheet that holds the roster."""
    selection = select_sheet(read_sheets(content))
    if selection.problem:
        raise Refusal(selection.problem)
    return selection.sheet.formatting().unmerge(selection.sheet.rows())


def select_sheet(sheets: list[Sheet], name: str = "") -> Selection:
    if not sheets:
        raise Refusal(DAMAGED)
    holds = {sheet.name: _holds(sheet) for sheet in sheets}
    names = [name for name, held in holds.items() if held]
    visible = [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    most = max(holds[sheet.name] for sheet in visible)
    best = [sheet for sheet in visible if holds[sheet.name] == most]
    if name and not (best := [sheet for sheet in sheets if sheet.name == name]):
        raise Refusal(f"The file has no sheet “{name}”.")
    notes = [_unread(s, holds[s.name]) for s in sheets if s is not best[0] and holds[s.name]]
    selection = Selection(best[0], names, notes)
    if len(best) > 1 and most >= Holds.ADDRESSES:
        rivals = ", ".join(f"“{sheet.name}”" for sheet in best)
        selection.problem = f"More than one sheet holds a roster: {rivals}. Choose one at a time."
    return selection


def _holds(sheet: Sheet) -> Holds:
    cells = [str(cell) for _, cells in islice(sheet.rows(), 2 * HEADER_SEARCH) for cell in cells if cell]
    if any(column == "email" and fit <= Fit.USUAL for column, fit in filter(None, map(match_heading, cells))):
        return Holds.USUAL_HEADER
    if any(map(is_address, cells)):
        return Holds.ADDRESSES
    return Holds.SOMETHING if cells else Holds.NOTHING


def _unread(sheet: Sheet, holds: Holds) -> str:
    which = "hidden sheet" if sheet.is_hidden else "sheet"
    though = ", though it holds addresses. Choose it in another import" if holds >= Holds.ADDRESSES else ""
    return f"The {which} “{sheet.name}” was not read{though}."
