"""How times and numbers are written for students."""

from datetime import datetime
from decimal import Decimal

from django.utils import formats, timezone
from django.utils.translation import gettext as _

from integrations.mettl.windows import Span


def _day_and_time(local: datetime) -> str:
    # Translators: a format of Django's `date` filter.
    return formats.date_format(local, _("D j M Y, H:i"))


def when(moment: datetime) -> str:
    """In the reader's own zone, with that day's name for it."""
    local = timezone.localtime(moment)
    return f"{_day_and_time(local)} {zone_name(local)}"


def zone_name(local: datetime) -> str:
    name = local.tzname() or ""
    return name if name[:1].isalpha() else f"UTC{name}"


def number(value: Decimal | str | None) -> str:
    """Two decimals where it has any: 7, 7.50, -1.25."""
    if value is None:
        return ""
    amount = Decimal(value) + 0  # Turns -0 into 0.
    return formats.number_format(amount, 0 if amount == amount.to_integral_value() else 2)


def duration(seconds: int) -> str:
    minutes, seconds = divmod(seconds, 60)
    if not minutes:
        return _("%(seconds)s s") % {"seconds": seconds}
    return _("%(minutes)s min %(seconds)s s") % {"minutes": minutes, "seconds": seconds}


def span(value: Span) -> str:
    opens, closes = timezone.localtime(value.opens), timezone.localtime(value.closes)
    if (opens.date(), opens.utcoffset()) != (closes.date(), closes.utcoffset()):
        return f"{when(opens)} – {when(closes)}"
    return f"{_day_and_time(opens)}–{closes:%H:%M} {zone_name(closes)}"
