"""A schedule that starts everyone at once. Its times are in `testLinkSettings`, not in its window."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from typing import Any, Self

from .dates import parse_day, parse_zone
from .windows import LAST_DAY, Span, Window

DAY = timedelta(days=1)


def has_waiting_room(settings: Mapping[str, Any]) -> bool:
    return settings.get("testLinkType") == "SCHEDULED"


@dataclass(frozen=True)
class WaitingRoom:
    entry: Span
    test: Span
    zone: timezone

    @classmethod
    def read(cls, data: Any) -> Self:
        """Only the start has a date. The other times may lie across midnight from it."""
        try:
            zone, day = parse_zone(data["timeZone"]), min(_day(data["testDate"]), LAST_DAY)

            def at(name: str, otherwise: str) -> datetime:
                return datetime.combine(day, time.fromisoformat(data.get(name) or data[otherwise]), zone)

            starts, ends = at("testStartTime", "testStartTime"), at("testEndTime", "testEndTime")
            opens = at("reportingStartTime", "testStartTime")
            closes = at("reportingFinishTime", "testEndTime")
            opens = starts - (starts - opens) % DAY
            return cls(Span(opens, _next(closes, opens)), Span(starts, _next(ends, starts)), zone)
        except (LookupError, TypeError, AttributeError, OverflowError):
            raise ValueError("the waiting room's times are incomplete") from None

    @property
    def window(self) -> Window:
        """Until the test's end, not the entry's: whether a latecomer gets in is for Mettl to say."""
        opens, closes = self.entry.opens, self.test.closes
        return Window(opens.date(), closes.date(), opens.time(), closes.time(), self.zone)


def _next(clock: datetime, after: datetime) -> datetime:
    return after + (clock - after) % DAY


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return parse_day(text)
