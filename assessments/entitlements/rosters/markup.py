"""What the libraries do not tell of a workbook's XML: hidden rows and columns, merges and percentages."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import IO
from xml.parsers import expat

from openpyxl.utils import range_boundaries

from assessments.catalog.refusals import Refusal

from .sheets import MAX_COLUMNS, MAX_UNPACKED_BYTES, UNPACKS_TOO_LARGE, Formatting

LAST_ROW = 2**20
MAX_ODS_CELLS = 1_500_000
Attributes = dict[str, str]


def _scan(
    source: IO[bytes],
    on_element: Callable[[str, Attributes], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*declaration: object) -> None:
        raise ValueError("No spreadsheet declares entities.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = on_element, refuse
    parser.CharacterDataHandler = on_text
    parser.ParseFile(source)


def xlsx_formatting(source: IO[bytes]) -> Formatting:
    formatting, row = Formatting(), 0

    def on_element(name: str, attributes: Attributes) -> None:
        nonlocal row
        match name.rpartition(":")[2]:
            case "row":
                row = int(float(attributes.get("r", row + 1)))
                if attributes.get("hidden") in ("1", "true"):
                    formatting.hidden_rows.add(row)
            case "col" if attributes.get("hidden") in ("1", "true"):
                first, last = int(attributes["min"]), int(attributes["max"])
                formatting.hidden_places.update(range(max(first - 1, 0), min(last, MAX_COLUMNS)))
            case "mergeCell":
                left, top, _, bottom = range_boundaries(attributes["ref"])
                if left and top and bottom and top < bottom and left <= MAX_COLUMNS:
                    formatting.merges[top].append((left - 1, bottom))

    _scan(source, on_element)
    return formatting


@dataclass
class OdsTable:
    """Follows a table's elements. Each may stand for many rows, columns or cells that are alike."""

    formatting: Formatting = field(default_factory=Formatting)
    percentages: set[tuple[int, int]] = field(default_factory=set)
    height: int = 0
    width: int = 0
    letters: int = 0
    _copies: int = 1
    _rows: range = range(1, 1)
    _next_place: int = 0

    def get_formatting(self) -> Formatting:
        return self.formatting

    def follow(self, name: str, attributes: Attributes) -> None:
        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if name == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows, self._next_place = range(self._rows.stop, self._rows.stop + max(count, 1)), 0
            if is_hidden:
                self.formatting.hidden_rows.update(range(self._rows.start, min(self._rows.stop, LAST_ROW)))
        elif name == "table:table-column":
            places = self._take_places(attributes)
            self.formatting.hidden_places.update(places[:MAX_COLUMNS] if is_hidden else ())
        elif name in ("table:table-cell", "table:covered-table-cell"):
            places = self._take_places(attributes)
            self._copies = len(places) * len(self._rows)
            self.count_letters(len(attributes.get("office:string-value", "")))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self._follow_value(places, attributes)
        elif name == "text:s":
            self.count_letters(abs(int(attributes.get("text:c", 1))))

    def count_letters(self, count: int) -> None:
        self.letters += count * self._copies

    def _take_places(self, attributes: Attributes) -> range:
        start = self._next_place
        self._next_place += max(int(attributes.get("table:number-columns-repeated", 1)), 1)
        return range(start, self._next_place)

    def _follow_value(self, places: range, attributes: Attributes) -> None:
        self.height, self.width = self._rows[-1], max(self.width, places.stop)
        _check_size([self])
        if attributes.get("office:value-type") == "percentage":
            self.percentages.update(product(self._rows, places))
        if (span := int(attributes.get("table:number-rows-spanned", 1))) > 1 and places.start < MAX_COLUMNS:
            self.formatting.merges[self._rows.start].append((places.start, self._rows.start + span - 1))


def ods_tables(source: IO[bytes]) -> dict[str, OdsTable]:
    tables = [("", OdsTable())]  # The first takes what comes before any table.

    def on_element(name: str, attributes: Attributes) -> None:
        if name == "table:table":
            _check_size([table for _, table in tables])
            tables.append((attributes.get("table:name", ""), OdsTable()))
        else:
            tables[-1][1].follow(name, attributes)

    _scan(source, on_element, lambda text: tables[-1][1].count_letters(len(text.strip())))
    _check_size([table for _, table in tables])
    return dict(tables)


def _check_size(tables: list[OdsTable]) -> None:
    if sum(table.height * table.width for table in tables) > MAX_ODS_CELLS:
        raise Refusal(f"The workbook spans more than the limit of {MAX_ODS_CELLS:,} cells. Save it as CSV.")
    if sum(table.letters for table in tables) > MAX_UNPACKED_BYTES:
        raise Refusal(UNPACKS_TOO_LARGE)
