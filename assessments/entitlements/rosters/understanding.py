"""Understanding one row, once it is known which column is what."""

import re
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from assessments.catalog.refusals import Refusal

from ..models import MAX_ATTEMPTS
from ..targets import Target
from . import dates, minutes, vocabulary
from .addresses import split_address
from .choices import Choices
from .columns import MEANINGS, mentions
from .doubts import casts_doubt
from .layout import Layout
from .lines import Line
from .names import split_name
from .sheets import Cell, cell_at, cell_of
from .targets import durations_of, target_called

LENGTHS = {"first_name": 150, "last_name": 150, "cohort": 100, "reference": 100}
#: What a spreadsheet leaves in the cell of a formula that failed.
_FAILED = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!|SPILL!|ERROR!)")
_EXPONENT = re.compile(r"(?i)\d(\.\d{1,15})?e\+?\d\d?")


class RowReader:
    def __init__(
        self, layout: Layout, choices: Choices, targets: dict[str, list[Target]], order: str
    ) -> None:
        self._targets, self._order, self._has_header = targets, order, layout.has_header
        self._places = {c.meaning: c.place for c in layout.columns if c.meaning not in ("", "status")}
        self._statuses = [column for column in layout.columns if column.meaning == "status"]
        self._durations = cache(durations_of)
        headings = {column.meaning: column.heading for column in layout.columns}
        self._unit = minutes.unit_of(headings.get("extra_minutes", ""))
        self._family_first = mentions(headings.get("full_name", ""), vocabulary.FAMILY_FIRST)
        try:
            self._target = target_called(choices.test, targets) if choices.test else None
        except ValueError as error:
            raise Refusal(str(error)) from None
        chosen = Line(0)
        self._read_terms(
            chosen, {n: getattr(choices, n).strip() for n in ("cohort", "valid_from", "valid_until")}
        )
        if chosen.remark:
            raise Refusal(chosen.remark)
        self._terms = chosen.terms

    def read(self, number: int, cells: list[Cell]) -> Line:
        record = {meaning: cell_at(cells, place) for meaning, place in self._places.items()}
        line = Line(number, terms=dict(self._terms))
        beside_address = _read_address(line, str(record.pop("email")))
        self._read_target(line, str(record.pop("test", "")))
        if name := str(record.pop("full_name", "" if self._has_header else beside_address)):
            first, last = split_name(name[:400], family_first=self._family_first)
            record["first_name"] = record.get("first_name") or first
            record["last_name"] = record.get("last_name") or last
        self._read_terms(line, record)
        line.reference = line.terms.pop("reference", "")
        for column in self._statuses:
            if casts_doubt(column.heading, text := str(cell_at(cells, column.place))[:80]):
                line.doubt(f"“{column.heading or column}” says “{text}”.")
        return line

    def _read_target(self, line: Line, name: str) -> None:
        try:
            line.target = target_called(name, self._targets) if name or not self._target else self._target
        except ValueError as error:
            line.refuse(str(error))
        if line.target and self._target and line.target != self._target:
            line.refuse(f"It names “{line.target}”, but “{self._target}” was chosen beside the file.")

    def _read_terms(self, line: Line, record: dict[str, Cell]) -> None:
        for column, cell in record.items():
            if cell != "":
                try:
                    line.terms[column] = self._term(column, cell, line.target)
                except ValueError as error:
                    line.refuse(f"{MEANINGS[column].capitalize()} “{str(cell)[:80]}” {error}.")

    def _term(self, column: str, cell: Cell, target: Target | None) -> Any:
        if column in LENGTHS:
            if len(text := str(cell)) > LENGTHS[column]:
                raise ValueError(f"is longer than {LENGTHS[column]} characters")
            if _FAILED.fullmatch(text):
                raise ValueError("is the error of a formula")
            if column == "reference" and "E+" in text and _EXPONENT.fullmatch(text.replace(",", ".")):
                raise ValueError("is a long number that a spreadsheet has rounded")
            return text
        if column in ("attempts", "extra_minutes") and _EXPONENT.fullmatch(str(cell)):
            cell = cell_of(float(str(cell)))
        if column == "attempts":
            whole = re.fullmatch(r"\+?(\d{1,9})(?:[.,]0{1,2})?", str(cell))
            if not whole or not 1 <= int(whole[1]) <= MAX_ATTEMPTS:
                raise ValueError(f"is not a whole number from 1 to {MAX_ATTEMPTS}")
            return int(whole[1])
        if column == "extra_minutes":
            return minutes.read_minutes(str(cell), self._unit, self._durations(target) if target else set())
        return dates.read_moment(cell, self._order, end=column == "valid_until")


def _read_address(line: Line, text: str) -> str:
    """Returns the name that stands beside it, if any."""
    name, address = split_address(text[:1000])
    line.email = address[:255]
    try:
        validate_email(line.email if len(line.email) <= 254 else "")
    except ValidationError:
        line.refuse(f"“{text[:80]}” is not an email address." if text else "The email address is missing.")
    return name
