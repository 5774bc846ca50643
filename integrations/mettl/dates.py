"""Mettl's spellings of dates and zones."""

import re
from datetime import UTC, date, datetime, timedelta, timezone
from email.utils import format_datetime, parsedate_to_datetime

_OFFSET = re.compile(r"(?:UTC|GMT)(?:([+-])(\d{1,2}):?([0-5]\d)?)?")
_SHORT = re.compile(r"(\d{1,2})-([A-Za-z]{3})-(\d\d) (\d{1,2}):(\d\d:\d\d) ([AP])M")
_SURE_ZONE = re.compile(r"(.*\d) +(?:(?:UTC|GMT|UT|Z)|(?:UTC|GMT)?([+-]\d\d):?([0-5]\d)|IST)")


def parse_moment(text: str) -> datetime:
    """Read `Fri, 16 Aug 2024 13:14:13 GMT` (or UTC, or an offset) and `29-Aug-14 6:16:17 AM`, which is UTC.

    A zone's name can mean several, as CST does. The only one that is read is IST, as Mettl's own: India's.
    """
    if not _SHORT.fullmatch(text := text.strip()):
        if not (found := _SURE_ZONE.fullmatch(text)):
            raise ValueError("not a date with a zone that we know")
        clock, hours, minutes = found.groups()
        if hours and int(hours + minutes):
            text = f"{clock} {hours}{minutes}"
        elif not text.endswith("IST"):
            text = f"{clock} GMT"
    return guess_moment(text)


def guess_moment(text: str) -> datetime:
    """The same, but CST and the like are taken for America's. Stored times may have been read so."""
    if short := _SHORT.fullmatch(text.strip()):
        day, month, year, hour, rest, half = short.groups()
        text = f"{day} {month} 20{year} {int(hour) % 12 + (12 if half == 'P' else 0)}:{rest} GMT"
    try:
        # The standard library drops the zone name IST without a word.
        moment = parsedate_to_datetime(re.sub(r"\bIST\s*$", "+0530", text))
        if moment.tzinfo is not None:
            return moment.astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    raise ValueError("not a date with a zone that we know")


def parse_day(text: str) -> date:
    """Read `Thu, 27 Jun 2013`. The weekday is ignored: Mettl's can be wrong."""
    return parse_moment(f"{text} 00:00:00 GMT").date()


def format_day(day: date) -> str:
    return format_datetime(datetime(day.year, day.month, day.day, tzinfo=UTC))[:16]


def parse_zone(text: str) -> timezone:
    if not (found := _OFFSET.fullmatch(text.replace(" ", ""))):
        raise ValueError("not a zone such as UTC+05:30")
    sign, hours, minutes = found.groups()
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    return timezone(-offset if sign == "-" else offset)
