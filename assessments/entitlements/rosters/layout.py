"""Which column is what: by the importer's choice, else by its heading, else by what it holds."""

import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import chain

from assessments.catalog.refusals import Refusal

from . import doubts, vocabulary
from .addresses import is_address
from .choices import Choices
from .columns import MEANINGS, Fit, key, keys, match_heading, mentions
from .sheets import Cell, Row, cell_at

#: Of two columns that could be one of these, the first will do. For any other, somebody has to choose.
_HARMLESS_RIVALS = ("first_name", "last_name", "full_name", "cohort")
_WHOLE_NAME = re.compile(r"[^\W\d_][^\d@_]*[ ,][^\d@_]+")


@dataclass
class Column:
    place: int
    heading: str
    #: Its cells in the first rows, empty ones included.
    samples: list[str] = field(repr=False)
    meaning: str = ""
    remark: str = ""

    def __str__(self) -> str:
        return f"{self.place + 1} “{self.heading}”" if self.heading else str(self.place + 1)

    def says(self) -> str:
        use = f"is used as: {MEANINGS[self.meaning]}." if self.meaning else "is not used."
        return f"Column {self} {use} {self.remark}".strip()


class Layout:
    def __init__(
        self, headings: list[Cell], head: list[Row], places: set[int], choices: Choices, tests: Container[str]
    ) -> None:
        """`head` is the first rows below the header, and `places` are those that hold anything at all."""
        self.columns = [
            Column(place, str(cell_at(headings, place))[:100], [str(cell_at(c, place)) for _, c in head])
            for place in sorted(places)
        ]
        self.has_header, self.problem = bool(headings), ""
        self._choices, self._tests = choices, tests
        self._open = list(self.columns)
        self._follow_choices()
        self._find_addresses()
        self._follow_headings()
        if not choices.usual_headings_only:
            self._follow_contents()
        self._give_way()

    def column(self, meaning: str) -> Column | None:
        return next((column for column in self.columns if column.meaning == meaning), None)

    def example(self, column: Column) -> str:
        """Its first value in a row with an address, which is no row of points or totals."""
        addresses = self.column("email") or column
        beside = (
            one for one, other in zip(column.samples, addresses.samples, strict=True) if is_address(other)
        )
        return next(filter(None, chain(beside, column.samples)), "")

    def _assign(self, column: Column, meaning: str, remark: str = "") -> None:
        column.meaning, column.remark = meaning, remark
        self._open = [other for other in self._open if other is not column]

    def _ask(self, rivals: list[Column], meaning: str) -> None:
        self.problem = self.problem or (
            f"The columns {rivals[0]} and {rivals[1]} mean the same: {MEANINGS[meaning]}. "
            "Choose one, or remove the other."
        )

    def _follow_choices(self) -> None:
        for name, meaning in self._choices.columns.items():
            named = [c for c in self.columns if name.casefold() in (str(c.place + 1), c.heading.casefold())]
            if len(named) > 1:
                named = [column for column in named if name == str(column.place + 1)]
            if not named:
                raise Refusal(f"No one column is called “{name}”. Give its number.")
            if meaning not in ("", "status") and (rival := self.column(meaning)):
                self._ask([rival, named[0]], meaning)
            self._assign(named[0], meaning)

    def _find_addresses(self) -> None:
        if self.column("email"):
            return
        headed = self._by_meaning().get("email", [])
        holding = [
            column
            for column in self._open
            if any(map(is_address, column.samples)) and not mentions(column.heading, vocabulary.OTHER_PEOPLE)
        ]
        found = _best([c for c in headed if c in holding]) or holding or _best(headed)
        if any(_addresses(column) != _addresses(found[0]) for column in found):
            self._ask(found, "email")
        elif found:
            self._assign(found[0], "email", "" if found[0] in headed else "It holds addresses.")

    def _by_meaning(self) -> dict[str, list[Column]]:
        found = defaultdict(list)
        for column in self._open:
            meaning, fit = match_heading(column.heading) or ("", Fit.LOOSE)
            if meaning and (fit <= Fit.USUAL or not self._choices.usual_headings_only):
                found[meaning].append(column)
        return found

    def _follow_headings(self) -> None:
        for meaning, columns in self._by_meaning().items():
            rivals = _best([column for column in columns if self._suits(column, meaning)])
            if meaning == "email" or self.column(meaning) or not rivals:
                continue
            is_harmless = meaning in _HARMLESS_RIVALS and _fit(rivals[0]) > Fit.USUAL
            if len(rivals) > 1 and not is_harmless and not getattr(self._choices, meaning, ""):
                self._ask(rivals, meaning)
            else:
                self._assign(rivals[0], meaning)

    def _suits(self, column: Column, meaning: str) -> bool:
        """A gradebook's “Exam” holds marks, and a shop's “Name” is that of the order."""
        if meaning == "test":
            return self._names_tests(column) or (_fit(column) <= Fit.USUAL and not self._choices.test)
        if meaning == "full_name":
            return any(re.fullmatch(r"[^\d@]+", sample) for sample in column.samples)
        return True

    def _names_tests(self, column: Column) -> bool:
        return any(sample.casefold() in self._tests for sample in column.samples if sample)

    def _follow_contents(self) -> None:
        self._settle_names()
        for column in list(self._open):
            filled = [sample for sample in column.samples if sample]
            if doubts.is_status(column.heading):
                self._assign(column, "status")
            elif not filled:
                continue
            elif self._lacks_test() and all(sample.casefold() in self._tests for sample in filled):
                self._assign(column, "test", "It names tests.")
            elif key(column.heading) == "name" and all(re.fullmatch(r"#\w+", sample) for sample in filled):
                self._offer(column, "reference", "It holds order numbers.")
            elif not self.has_header and not column.meaning and self._names_tests(column):
                self._offer(column, "test", "It names tests.")
            elif not self.has_header and _are_whole_names(filled):
                self._offer(column, "full_name", "It holds names.")

    def _lacks_test(self) -> bool:
        return not self.column("test") and not self._choices.test

    def _offer(self, column: Column, meaning: str, remark: str) -> None:
        if not self.column(meaning):
            self._assign(column, meaning, remark)

    def _settle_names(self) -> None:
        """“Name” beside “Vorname” is the last name, and “Nombre” beside “Apellidos” is the first."""
        whole, halves = (
            self.column("full_name"),
            [*filter(None, map(self.column, ("first_name", "last_name")))],
        )
        if not whole or not halves or "full_name" in self._choices.columns.values():
            return
        pairs = [
            (one, half) for one, half in zip(whole.samples, halves[0].samples, strict=True) if one and half
        ]
        repeats_half = all(half in one for one, half in pairs)
        if len(halves) == 2:
            whole.meaning = ""
        elif key(whole.heading) in keys(vocabulary.BARE_NAMES) and not repeats_half:
            whole.meaning = "last_name" if halves[0].meaning == "first_name" else "first_name"

    def _give_way(self) -> None:
        for meaning in ("cohort", "valid_from", "valid_until"):
            if getattr(self._choices, meaning) and (column := self.column(meaning)):
                column.meaning, column.remark = "", "What was chosen beside the file holds instead."


def _fit(column: Column) -> Fit:
    return found[1] if (found := match_heading(column.heading)) else Fit.LOOSE


def _best(columns: list[Column]) -> list[Column]:
    return [column for column in columns if _fit(column) == min(map(_fit, columns))]


def _addresses(column: Column) -> list[str]:
    return [sample.lower() if is_address(sample) else "" for sample in column.samples]


def _are_whole_names(samples: list[str]) -> bool:
    differ = len(set(samples)) > max(1, len(samples) // 2)
    return differ and all(_WHOLE_NAME.fullmatch(sample[:300]) for sample in samples)
