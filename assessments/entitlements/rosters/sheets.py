"""What a file of any format is read into, and the limits on it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime

MAX_BYTES = 20 * 2**20
MAX_UNPACKED_BYTES = 150 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 200
HEADER_SEARCH = 50  # The header must be among this many first lines.
TOO_LARGE = "The file is larger than the limit of 20 MB. Split it."
UNPACKS_TOO_LARGE = "The workbook unpacks to more than the limit of 150 MB. Save it as CSV."
TOO_LONG = f"The file has more than the limit of {MAX_ROWS:,} rows. Split it."
#: How the two kinds of workbook begin.
ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
DAMAGED = (
    "The workbook is damaged, has a password, or is not an .xlsx, .xls or .ods file. "
    "Save it again, or as CSV."
)
#: The first are a terminal's colour codes.
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
)

Cell = str | datetime
Row = tuple[int, list[Cell]]


@dataclass
class Formatting:
    """What a workbook knows beside its values. Rows count from 1, and a column's place from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_places: set[int] = field(default_factory=set)
    #: Cells that are merged downwards: the place and the last row, by the first row.
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))

    def unmerge(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Give each row the value that it is seen to share with those above it."""
        shared: dict[int, tuple[int, Cell]] = {}
        for number, cells in rows:
            if any(cells):
                for place, (last, value) in shared.items():
                    if number <= last:
                        cells += [""] * (place + 1 - len(cells))
                        cells[place] = value
                for place, last in self.merges.get(number, ()):
                    shared[place] = last, cell_at(cells, place)
            yield number, cells


@dataclass
class Sheet:
    name: str
    rows: Callable[[], Iterator[Row]]
    #: A function, because it takes a pass over the sheet, which only the chosen one is worth.
    formatting: Callable[[], Formatting] = Formatting
    is_hidden: bool = False


def cell_at(cells: list[Cell], place: int) -> Cell:
    return cells[place] if place < len(cells) else ""


def cell_of(value: object, *, is_percentage: bool = False) -> Cell:
    """A workbook's value as its reader sees it."""
    if isinstance(value, str | datetime):
        return value
    if isinstance(value, date):
        return value.isoformat()
    if is_percentage and isinstance(value, int | float):
        return f"{value * 100:g}%"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
