"""Finding a roster's header among its first rows, if it has one."""

import re
from collections.abc import Container

from .addresses import is_address
from .columns import Fit, match_heading
from .sheets import HEADER_SEARCH, Cell, Row, cell_at

_MISTYPED_ADDRESS = re.compile(r".*@.*|\S+\.\w{2,}")


def find_header(head: list[Row], tests: Container[str]) -> Row | None:
    """Title rows above it are passed over. `tests` are the names of tests, which are never headings."""
    candidates = [(row, _fits(row[1])) for row in head[:HEADER_SEARCH]]
    for row, fits in candidates:
        if max(fits.get("email", Fit.LOOSE), fits.get("test", Fit.LOOSE)) <= Fit.USUAL:
            return row
    # A row further down that reads “Student, Test” is a person, so only a named address column counts there.
    first = next((row for row in head if any(map(is_address, row[1]))), None)
    named = [
        (row, fits)
        for row, fits in candidates
        if not any(map(is_address, row[1]))
        and ("email" in fits or (fits and _could_head(row, first, tests)) or _heads_the_rest(row, fits, head))
    ]
    if named:
        return max(named, key=lambda found: ("email" in found[1], len(found[1]), _filled(found[0])))[0]
    return max((row for row, _ in candidates if _could_head(row, first, tests)), key=_filled, default=None)


def _fits(cells: list[Cell]) -> dict[str, Fit]:
    """The best fit for each meaning that the cells name."""
    return dict(sorted(filter(None, (match_heading(str(cell)) for cell in cells)), reverse=True))


def _filled(row: Row) -> int:
    return sum(map(bool, row[1]))


def _heads_the_rest(row: Row, fits: dict[str, Fit], head: list[Row]) -> bool:
    """Whether most addresses are below it. One above may be that of whoever made the export."""
    below = [number > row[0] for number, cells in head if any(map(is_address, cells))]
    places = {place for _, cells in head for place, cell in enumerate(cells) if is_address(cell)}
    heads_addresses = not places or any(cell_at(row[1], place) for place in places)
    return len(fits) > 1 and heads_addresses and 2 * sum(below) >= len(below)


def _could_head(row: Row, first: Row | None, tests: Container[str]) -> bool:
    """Whether it could stand above the first address as a header, and is no person with a mistyped one."""
    if first is None or row[0] >= first[0]:
        return False
    above = str(cell_at(row[1], [*map(is_address, first[1])].index(True)))
    names_test = any(str(cell).casefold() in tests and not match_heading(str(cell)) for cell in row[1])
    return bool(above) and not _MISTYPED_ADDRESS.fullmatch(above[:300]) and not names_test
