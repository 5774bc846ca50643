"""Understanding a roster's rows."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from hashlib import blake2b
from itertools import islice
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal

from ..grants import Target
from ..models import MAX_ATTEMPTS, MAX_EXTRA_MINUTES, Plan
from . import dates
from .columns import column_of, is_own_name
from .lines import Line, Lines, Outcome
from .packing import Packed
from .tables import HEADER_SEARCH, MAX_ROWS, TOO_LONG, Cell, Row, read_table

LENGTHS = {"first_name": 150, "last_name": 150, "cohort": 100, "reference": 100}
RANGES = {"attempts": (1, MAX_ATTEMPTS), "extra_minutes": (0, MAX_EXTRA_MINUTES)}
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\u2060\ufeff]")


def read_lines(content: bytes, date_order: str = "") -> Lines:
    table = read_table(content)
    columns = _header(table)
    records = Packed(_records(table, columns))
    if not records:
        raise Refusal("The file has a header and no rows.")
    dated = [column for column in columns if column.startswith("valid_")]
    order = date_order or dates.order_of(record[column] for _, record in records for column in dated)
    targets = _targets()
    return Lines(_mark_repeats(_understand(number, record, targets, order) for number, record in records))


def _records(table: Iterator[Row], columns: dict[str, int]) -> Iterator[tuple[int, dict[str, Cell]]]:
    count = 0
    for number, cells in table:
        record = {name: _tidy(cells[place]) if place < len(cells) else "" for name, place in columns.items()}
        email = str(record["email"])
        repeats_header = "@" not in email and column_of(email)
        if any(record.values()) and not repeats_header:
            if (count := count + 1) > MAX_ROWS:
                raise Refusal(TOO_LONG)
            yield number, record


def _mark_repeats(lines: Iterator[Line]) -> Iterator[Line]:
    # Digests, because keeping every line's text would undo the packing.
    seen: dict[bytes, tuple[int, int]] = {}
    for line in lines:
        if line.outcome != Outcome.WRONG:
            identity = blake2b(repr(line.identity).encode(), digest_size=12).digest()
            terms = hash(tuple(line.terms.items()))
            first, first_terms = seen.setdefault(identity, (line.number, terms))
            if terms != first_terms:
                line.refuse(f"Row {first} grants the same with other details.")
            elif first != line.number:
                line.outcome, line.remark = Outcome.UNCHANGED, f"The same as row {first}."
                line.is_repeat = True
        yield line


def _header(table: Iterator[Row]) -> dict[str, int]:
    """Each column's place. Title rows above the header are passed over."""
    lacks = "a header row with the columns “email” and “test”"
    for _, cells in islice(table, HEADER_SEARCH):
        places = defaultdict(list)
        for index, cell in enumerate(cells):
            if column := column_of(str(cell)):
                places[column].append(index)
        if "email" in places and "test" in places:
            return {column: _one_place(cells, found) for column, found in places.items()}
        if "email" in places:
            lacks = "a column “test”"
    raise Refusal(f"The file lacks {lacks}. Start from the template.")


def _one_place(cells: list[Cell], places: list[int]) -> int:
    best = [place for place in places if is_own_name(str(cells[place]))] or places
    if len(best) > 1:
        raise Refusal(f"The columns “{cells[best[0]]}” and “{cells[best[1]]}” mean the same. Remove one.")
    return best[0]


def _tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())


def _targets() -> dict[str, list[Target]]:
    """Tests and plans by title and by slug. A slug wins over another's title."""
    targets: list[Target] = [*Offering.objects.all(), *Plan.objects.all()]
    named: dict[str, list[Target]] = defaultdict(list)
    for target in targets:
        named[str(_tidy(target.title)).casefold()].append(target)
    return named | {target.slug.casefold(): [target] for target in targets}


def _understand(number: int, record: dict[str, Cell], targets: dict[str, list[Target]], order: str) -> Line:
    line = Line(number)
    _read_address(line, str(record.pop("email")))
    name = str(record.pop("test"))
    match targets.get(name.casefold(), []):
        case [target]:
            line.target = target
        case []:
            line.refuse(f"No test or plan is called “{name[:80]}”." if name else "The test is missing.")
        case _:
            line.refuse(f"Several tests or plans are called “{name}”. Use the slug.")
    for column, cell in record.items():
        if cell != "":
            try:
                line.terms[column] = _term(column, cell, order)
            except ValueError as error:
                line.refuse(f"{column.replace('_', ' ').capitalize()} “{str(cell)[:80]}” {error}.")
    line.reference = line.terms.pop("reference", "")
    return line


def _read_address(line: Line, text: str) -> None:
    named = re.fullmatch(r"[^<>@]*<([^<>]+)>", text)
    line.email = (named[1] if named else text).strip().lower().removeprefix("mailto:")[:255]
    try:
        validate_email(line.email if len(line.email) <= 254 else "")
    except ValidationError:
        line.refuse(f"“{text[:80]}” is not an email address." if text else "The email address is missing.")


def _term(column: str, cell: Cell, order: str) -> Any:
    if column in LENGTHS:
        if len(text := str(cell)) > LENGTHS[column]:
            raise ValueError(f"is longer than {LENGTHS[column]} characters")
        return text
    if column in RANGES:
        least, most = RANGES[column]
        whole = re.fullmatch(r"\+?(\d{1,9})(?:[.,]0{1,2})?", str(cell))
        if not whole or not least <= int(whole[1]) <= most:
            raise ValueError(f"is not a whole number from {least} to {most}")
        return int(whole[1])
    return dates.read_moment(cell, order, end=column == "valid_until")
