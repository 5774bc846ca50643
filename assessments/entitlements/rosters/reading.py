"""A roster file as understood: its columns, its lines, and whatever of it was passed over."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import timedelta
from hashlib import blake2b
from itertools import chain, islice

from django.utils import timezone

from assessments.catalog.refusals import Refusal

from . import dates
from .addresses import is_address
from .choices import Choices
from .columns import column_of
from .header import find_header
from .layout import Column, Layout
from .lines import Line, Lines, Outcome
from .packing import Packed
from .sheets import HEADER_SEARCH, MAX_COLUMNS, MAX_ROWS, TOO_LONG, Cell, Row, cell_at, tidy
from .tables import read_sheets, select_sheet
from .targets import targets_by_name
from .understanding import RowReader

SAMPLE = 200  # A column's content is judged by this many rows.
REASON = "Why it was not imported"


class Roster:
    """One whose columns need a choice can still be made, so that they can be shown. `lines` refuses it."""

    def __init__(self, content: bytes, choices: Choices) -> None:
        self.choices, self._targets = choices, targets_by_name()
        selection = select_sheet(read_sheets(content), choices.sheet)
        self.sheet, self.sheets, self.notes = selection.sheet.name, selection.names, selection.notes
        self._formatting, self._places = selection.sheet.formatting(), set[int]()
        rows = self._filled(self._formatting.unmerge(selection.sheet.rows()))
        head = list(islice(rows, HEADER_SEARCH + SAMPLE))
        start, self._headings = find_header(head, self._targets) or (0, [])
        below = [row for row in head if row[0] > start]
        self._rows = Packed(self._measured(chain(below, rows)))
        self._places.update(place for place, heading in enumerate(self._headings) if heading)
        places = self._places - {MAX_COLUMNS}
        self.layout = Layout(self._headings, below, places, choices, self._targets)
        self.problem = selection.problem or self.layout.problem or self._lack()
        self._note_header(start, [row for row in head if row[0] < start])
        self._remark_on_columns()

    def lines(self) -> Lines:
        if self.problem:
            raise Refusal(self.problem)
        dated = [column.place for column in self.layout.columns if column.meaning.startswith("valid_")]
        cells = (cell_at(cells, place) for _, cells in (self._rows if dated else ()) for place in dated)
        order = self.choices.date_order or dates.order_of(cells)
        lines = Lines(_mark_repeats(self._read(order)), self.choices)
        if not lines:
            raise Refusal("The file has a header and no rows.")
        return lines

    def rows_left_out(self, lines: Lines) -> Iterator[list[Cell]]:
        """The rows that were not taken, as the file had them and with their reasons, to mend and import."""
        reasons = {line.number: line.remark for line in lines if not line.is_taken}
        places = [column.place for column in self.layout.columns if column.heading != REASON]
        if self._headings:
            yield [*(cell_at(self._headings, place) for place in places), REASON]
        for number, cells in self._rows if reasons else ():
            if number in reasons:
                yield [*(str(cell_at(cells, place)) for place in places), f"Row {number}: {reasons[number]}"]

    @staticmethod
    def _filled(rows: Iterable[Row]) -> Iterator[Row]:
        for number, cells in rows:
            if any(cells) and any(tidied := [tidy(cell) if cell else "" for cell in cells]):
                yield number, tidied

    def _measured(self, rows: Iterable[Row]) -> Iterator[Row]:
        count = 0
        for number, cells in rows:
            if cells != self._headings:  # Printed reports repeat their header on each page.
                if (count := count + 1) > MAX_ROWS:
                    raise Refusal(TOO_LONG)
                self._places.update(place for place, cell in enumerate(cells) if cell)
                yield number, cells

    def _lack(self) -> str:
        if not self.layout.column("email"):
            return (
                "The file lacks a column of addresses, or a header row with “email”. Start from the template."
            )
        if not self.layout.column("test") and not self.choices.test:
            return "The file lacks a column “test”. Choose the test beside the file, or with --test."
        return ""

    def _read(self, order: str) -> Iterator[Line]:
        reader = RowReader(self.layout, self.choices, self._targets, order)
        places = {c.meaning: c.place for c in self.layout.columns if c.meaning not in ("", "status")}
        passed, hidden = [], []
        for number, cells in self._rows:
            repeats_header = column_of(str(cell_at(cells, places["email"]))) is not None
            is_blank = not any(cell_at(cells, place) for place in places.values())
            if repeats_header or (is_blank and not any(map(is_address, cells))):
                passed.append(number)
                continue
            line = reader.read(number, cells)
            if number in self._formatting.hidden_rows:
                hidden.append(number)
                line.doubt("The row is hidden in the sheet.")
            if line.is_doubtful and self.choices.skip_doubtful and line.is_taken:
                line.outcome = Outcome.LEFT_OUT
            yield line
        self._note_rows("Passed over, as they hold no person", passed)
        self._note_rows("Hidden in the sheet, by hand or by a filter", hidden)

    def _note_rows(self, what: str, numbers: list[int]) -> None:
        if numbers:
            more = f" and {len(numbers) - 20:,} more" if numbers[20:] else ""
            self.notes.append(
                f"{what}: row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:20]))}{more}."
            )

    def _note_header(self, start: int, above: list[Row]) -> None:
        if not start:
            self.notes.append("The file has no header, so its first row is read as a person.")
        elif not any(column_of(str(heading)) for heading in self._headings):
            self.notes.append(f"Row {start} is taken for the header, though none of its words is known.")
        addressed = [number for number, cells in above if any("@" in str(cell) for cell in cells)]
        self._note_rows("Not read, being above the header", [n for n, _ in above if n not in addressed])
        self._note_rows("Not read, being above the header, though with an address", addressed)

    def _remark_on_columns(self) -> None:
        if MAX_COLUMNS in self._places:
            self.notes.append(f"Only the first {MAX_COLUMNS} columns were read.")
        for column in self.layout.columns:
            hidden = "It is hidden in the sheet." if column.place in self._formatting.hidden_places else ""
            column.remark = " ".join(filter(None, [column.remark, hidden, _caution(column)]))


def _caution(column: Column) -> str:
    if not column.meaning and any(map(is_address, column.samples)):
        return "Its addresses get nothing."
    if column.meaning == "valid_from" and _has_passed(column, timedelta(days=366)):
        return "Some are over a year ago. If they are days of hiring or the like, leave it out."
    if column.meaning == "valid_until" and _has_passed(column, timedelta()):
        return "Some have passed, so those people could not start."
    return ""


def _has_passed(column: Column, by: timedelta) -> bool:
    """In whichever order its dates are read."""
    proven = dates.order_of(column.samples)
    orders = [proven] if proven else [dates.DAY_FIRST, dates.MONTH_FIRST]
    for cell in filter(None, column.samples):
        with suppress(ValueError):
            if all(dates.read_moment(cell, order, end=True) + by < timezone.now() for order in orders):
                return True
    return False


def _mark_repeats(lines: Iterator[Line]) -> Iterator[Line]:
    # Digests, because keeping every line's text would undo the packing.
    seen: dict[bytes, tuple[int, int]] = {}
    for line in lines:
        if line.is_taken:
            identity = blake2b(repr(line.identity).encode(), digest_size=12).digest()
            terms = hash(tuple(sorted(line.terms.items())))
            first, first_terms = seen.setdefault(identity, (line.number, terms))
            if terms != first_terms:
                line.refuse(f"Row {first} grants the same with other details.")
            elif first != line.number:
                line.outcome, line.is_repeat = Outcome.UNCHANGED, True
                line.add_remark(f"The same as row {first}.")
        yield line
