"""Mettl's spellings of time: moments in replies, and the windows of schedules."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from email.utils import format_datetime
from typing import Self

from integrations.sandbox.mettl.records import Json

ZONES = {
    "GMT": UTC,
    "UTC": UTC,
    "IST": timezone(timedelta(hours=5, minutes=30)),
    "CEST": timezone(timedelta(hours=2)),
    "CST": timezone(timedelta(hours=8)),  # China's.
}


def spell(moment: float | None, zone: str = "GMT") -> str | None:
    if moment is None:
        return None
    without_offset = format_datetime(datetime.fromtimestamp(moment, ZONES[zone])).rpartition(" ")[0]
    return f"{without_offset} {zone}"


@dataclass(frozen=True)
class Window:
    opens: datetime
    closes: datetime
    daily: bool

    @classmethod
    def parse(cls, window: Json) -> Self:
        """Raises ValueError unless the window is whole and ends after it starts."""
        option = window.get("fixedAccessOption")
        opens, closes = _moment(window, "starts"), _moment(window, "ends")
        if option not in ("ExactTime", "SlotWise") or closes <= opens:
            raise ValueError("The window has no access option, or is empty.")
        return cls(opens, closes, daily=option == "SlotWise")

    @classmethod
    def of(cls, settings: Json) -> Self:
        """A schedule's window. With a waiting room, that is the time in which candidates report."""
        if settings.get("testLinkType") != "SCHEDULED":
            return cls.parse(settings.get("scheduleWindow") or {})
        room = settings.get("testLinkSettings")
        if not isinstance(room, dict):
            raise ValueError("A scheduled link needs testLinkSettings.")
        day = {"startsOnDate": room.get("testDate"), "timeZone": room.get("timeZone")}
        opens, start, closes = (
            _moment(day | {"startsOnTime": room.get(name)}, "starts")
            for name in ("reportingStartTime", "testStartTime", "reportingFinishTime")
        )
        opens -= timedelta(days=opens > start)
        return cls(opens, opens + (closes - opens) % timedelta(days=1), daily=False)

    def holds(self, moment: datetime) -> bool:
        if not self.opens <= moment <= self.closes:
            return False
        if not self.daily:
            return True
        first, now, last = self.opens.time(), moment.astimezone(self.opens.tzinfo).time(), self.closes.time()
        return first <= now <= last if first < last else not last < now < first


def _moment(window: Json, edge: str) -> datetime:
    # The weekday is skipped because Mettl does not check it either.
    day = re.fullmatch(r"\w{3}, (.+)", str(window.get(f"{edge}OnDate")))
    zone = re.fullmatch(r"UTC([+-]\d\d:\d\d)?", str(window.get("timeZone")))
    if not day or not zone:
        raise ValueError("The window's date or time zone is malformed.")
    text = f"{day[1]} {window.get(f'{edge}OnTime')} {zone[1] or '+00:00'}"
    return datetime.strptime(text, "%d %b %Y %H:%M:%S %z")
