"""Mail addresses in cells, and in lists such as a mail program's To line."""

import re
from collections.abc import Iterable, Iterator

from .sheets import Cell, Row

_BARE = r"[^\s@<>,;|]+@[^\s@<>,;|]+"
_ADDRESS = re.compile(rf"{_BARE}|[^<>@\t|]*<\s*{_BARE}\s*>")
_NAMED = re.compile(r'("[^"]*"\s*|[^<>@]*|[^\s<>]+\s+)<([^<>]+)>')
#: Outlook writes “Last, First <address>” without quotes. What has a dot before its comma is no surname.
_NAME = r'"[^"]{0,200}" *|(?:[^<>@;,.\t"]{1,100}, )?[^<>;,\t"]{0,200}'
_ENTRY = re.compile(rf"\s*({_BARE}(?=\s+[^\s<]*@)|(?:{_NAME})<[^<>]{{0,300}}>|[^;,\t]+)")
_FIELD = re.compile(r"(?i)^\s*(to|cc|bcc|para|an|à) ?:")


def is_address(cell: Cell) -> bool:
    """Whether the whole cell has the shape of one. It may still be mistyped."""
    return isinstance(cell, str) and "@" in cell and bool(_ADDRESS.fullmatch(cell.strip()[:500]))


def split_address(text: str) -> tuple[str, str]:
    """The name, if any, and the address in “Name <address>”."""
    named = _NAMED.fullmatch(text)
    name, address = (named[1].strip("\"' "), named[2]) if named else ("", text)
    address = quoted[2] if (quoted := re.fullmatch(r"""(["'])(.*@.*)\1""", address)) else address
    return "" if "@" in name else name, address.strip().lower().removeprefix("mailto:")


def is_list(head: list[str]) -> bool:
    """Whether these first lines run addresses together, and are not the rows of a table."""
    lines = [line for line in head if line.strip()]
    if not lines or "@" not in lines[0]:
        return False
    if len(lines) == 1 and lines[0].count("@") > 1 and "\t" not in lines[0]:
        return True
    if _is_grid(lines):  # Two columns of addresses may be people and their managers.
        return False
    every = [entry for line in lines for entry in _entries(line)]
    return sum(map(is_address, every)) >= 0.75 * len(every)


def _is_grid(lines: list[str]) -> bool:
    widths = {len(re.split("[,;\t]", line)) for line in lines}
    runs_on = len(lines) > 1 and all(line.rstrip().endswith((",", ";")) for line in lines[:-1])
    return len(widths) == 1 and widths != {1} and not runs_on and not any("<" in line for line in lines)


def list_rows(lines: Iterable[str]) -> Iterator[Row]:
    number = 0
    for line in lines:
        for entry in _entries(line) or [""]:
            number += 1
            yield number, [entry]


def _entries(line: str) -> list[str]:
    return [entry for found in _ENTRY.finditer(_FIELD.sub("", line)) if (entry := found[1].strip())]
