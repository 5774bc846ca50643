"""Extra time, as minutes, as hours, or as a share of the test's duration."""

import math
import re
from decimal import Decimal

from ..models import MAX_EXTRA_MINUTES

_NUMBER = r"(\d{1,9}(?:[.,]\d{1,2})?)"
_MINUTES = r"(?:m|mn|min|mins|minutes?|minutos?|minuten|دقيقة|دقائق)\.?"
_HOURS = r"(?:h|hrs?|hours?|horas?|heures?|std|stunden?|ساعة|ساعات)\.?"
_SPAN = re.compile(rf"(?:{_NUMBER} ?{_HOURS} ?)?(?:{_NUMBER} ?(?:{_MINUTES})?)?")
_SHARE = re.compile(rf"{_NUMBER} ?(?:(%|٪)|x|×)")


def unit_of(heading: str) -> str:
    """The unit of a bare number under this heading."""
    if re.search(r"(?i)%|percent", heading):
        return "%"
    return "h" if re.search(rf"(?i)\b{_HOURS}(?!\w)", heading) else ""


def read_minutes(text: str, unit: str, durations: set[int]) -> int:
    """`durations` are those of the tests that the row grants. A share is rounded up."""
    text = text.casefold().removeprefix("+")
    if re.fullmatch(_NUMBER, text):
        if unit == "%" and 0 < _number(text) < 2:
            raise ValueError("could be a share or a factor. Write it as 25%")
        text += unit
    minutes = Decimal(-1)
    if share := _SHARE.fullmatch(text):
        if len(durations) != 1 or 0 in durations:
            raise ValueError("is a share, but there is no one duration to take it from. Give minutes")
        part = _number(share[1]) / 100 if share[2] else _number(share[1]) - 1
        minutes = Decimal(math.ceil(part * min(durations)))
    elif text and (span := _SPAN.fullmatch(text)):
        minutes = 60 * _number(span[1]) + _number(span[2])
    if minutes % 1 or not 0 <= minutes <= MAX_EXTRA_MINUTES:
        raise ValueError(f"is not a whole number from 0 to {MAX_EXTRA_MINUTES}, or a share such as 25%")
    return int(minutes)


def _number(text: str | None) -> Decimal:
    return Decimal((text or "0").replace(",", "."))
