"""Dates in any spelling that can mean only one thing."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from functools import cache, lru_cache

from dateutil import parser
from django.utils import timezone, translation
from django.utils.dates import MONTHS

from .columns import key
from .sheets import Cell

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
_NUMERIC = re.compile(r"(\d{1,2})[./ -]+(\d{1,2})[./ -]+(\d{4}|\d\d)(?![\d:])(.*)")
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_FILLERS = datetime(2001, 1, 1), datetime(2002, 3, 3, 1)  # noqa: DTZ001


def order_of(cells: Iterable[Cell]) -> str:
    """The order that a file's own dates prove, if they prove one and only one."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (found := _NUMERIC.match(cell)):
            first, second = int(found[1]), int(found[2])
            if (first > 12) != (second > 12):
                orders.add(DAY_FIRST if first > 12 else MONTH_FIRST)
    return orders.pop() if len(orders) == 1 else ""


def read_moment(cell: Cell, order: str, *, end: bool) -> datetime:
    """A moment in the site's time zone, unless it names another. An `end` date includes that day."""
    moment, has_time = (cell, False) if isinstance(cell, datetime) else _parse(cell, order)
    if not 2000 <= moment.year < 2200:
        raise ValueError("is not in a plausible year")
    # Spreadsheets write a date as its midnight.
    if end and moment.time() == time() and not (has_time and moment.tzinfo):
        moment = moment.replace(hour=23, minute=59, second=59, microsecond=999_999)
    return moment if moment.tzinfo else moment.replace(tzinfo=timezone.get_default_timezone())


@lru_cache(maxsize=4096)
def _parse(text: str, order: str) -> tuple[datetime, bool]:
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text) * 86400)), False
    # dateutil would read UTC+05:30 as POSIX does, with the opposite sign.
    text = re.sub(r"(?i)(UTC|GMT) ?(?=[+-]\d)", "", text)
    text = re.sub(r"(?<=\d)er\b|\bdel?\b", "", text)
    text = re.sub(r"[^\W\d]{3,}", lambda word: _months().get(key(word[0]), word[0]), text)
    if found := _NUMERIC.match(text):
        text = _year_first(found, order)
    elif not re.search(r"\d{4}|^\d{1,2}[ -][A-Za-z]{3,}[ -]\d\d$", text) or len(text) > 60:
        raise ValueError("is not a date with a day, a month and a year")
    try:
        # What the text leaves out differs between the two readings.
        one, other = (parser.parse(text, default=filler, tzinfos=_zone) for filler in _FILLERS)
    except (ValueError, OverflowError, ArithmeticError):
        raise ValueError("is not a date") from None
    if one.date() != other.date():
        raise ValueError("is not a date with a day, a month and a year")
    return one, one.hour == other.hour


@cache
def _months() -> dict[str, str]:
    """The months in the other languages of our headings, with their English names."""
    with translation.override(None):
        english = {number: str(name) for number, name in MONTHS.items()}
    months: dict[str, str] = {}
    for language in ("es", "de", "fr", "ar"):
        with translation.override(language):
            months |= {key(str(name)): english[number] for number, name in MONTHS.items()}
    return months


def _year_first(found: re.Match[str], order: str) -> str:
    first, second, year = int(found[1]), int(found[2]), int(found[3])
    if (first > 12) != (second > 12):
        order = order or (DAY_FIRST if first > 12 else MONTH_FIRST)
    if not order and first != second and first <= 12:
        raise ValueError(
            "could have the day or the month first. Write it as year-month-day, or choose the date order"
        )
    day, month = (second, first) if order == MONTH_FIRST else (first, second)
    if month > 12:
        raise ValueError("is not a date" + (" in the chosen order" if day <= 12 else ""))
    return f"{year + 2000 if year < 100 else year}-{month:02}-{day:02}{found[4]}"


def _zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise ValueError  # An abbreviation such as IST names several zones.
    return offset
