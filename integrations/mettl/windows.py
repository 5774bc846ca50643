"""When a schedule is open."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Any, NamedTuple, Self

from .dates import format_day, parse_day, parse_zone

#: Later days are read as this one: in some zones, the end of 9999 is beyond Python's dates.
LAST_DAY = date(8999, 12, 31)


class Span(NamedTuple):
    opens: datetime
    closes: datetime


@dataclass(frozen=True)
class Window:
    """One span from the first day to the last (`ExactTime`), or the same hours `daily` (`SlotWise`)."""

    first_day: date
    last_day: date
    opens_at: time
    closes_at: time
    zone: timezone
    daily: bool = False

    @classmethod
    def read(cls, data: Any) -> Self:
        try:
            return cls(
                min(parse_day(data["startsOnDate"]), LAST_DAY),
                min(parse_day(data["endsOnDate"]), LAST_DAY),
                time.fromisoformat(data["startsOnTime"]),
                time.fromisoformat(data["endsOnTime"]),
                parse_zone(data["timeZone"]),
                data.get("fixedAccessOption") == "SlotWise",
            )
        except (LookupError, TypeError, AttributeError):
            raise ValueError("the window is incomplete") from None

    def payload(self) -> dict[str, str]:
        offset = datetime.now(self.zone).strftime("%z")
        return {
            "fixedAccessOption": "SlotWise" if self.daily else "ExactTime",
            "startsOnDate": format_day(self.first_day),
            "endsOnDate": format_day(self.last_day),
            "startsOnTime": self.opens_at.isoformat("seconds"),
            "endsOnTime": self.closes_at.isoformat("seconds"),
            "timeZone": f"UTC{offset[:3]}:{offset[3:]}",
        }

    @property
    def whole(self) -> Span:
        if self.daily:
            return Span(self._slot(self.first_day).opens, self._slot(self.last_day).closes)
        return Span(self._at(self.first_day, self.opens_at), self._at(self.last_day, self.closes_at))

    def upcoming(self, now: datetime, limit: int = 1) -> list[Span]:
        """The spans that have not closed yet, the present one first."""
        spans = [self.whole]
        if self.daily:
            first = max(self.first_day, now.astimezone(self.zone).date() - timedelta(days=1))
            days = min((self.last_day - first).days + 1, limit + 2)
            spans = [self._slot(first + timedelta(days=number)) for number in range(days)]
        return [span for span in spans if span.closes > now][:limit]

    def _slot(self, day: date) -> Span:
        overnight = self.closes_at <= self.opens_at
        return Span(self._at(day, self.opens_at), self._at(day + timedelta(days=overnight), self.closes_at))

    def _at(self, day: date, at: time) -> datetime:
        return datetime.combine(day, at, self.zone).astimezone(UTC)
