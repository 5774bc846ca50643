from decimal import Decimal

from django import template
from django.utils import formats, timezone

from integrations.mettl.windows import Span

from .. import wording
from ..models.result import percentage_of

register = template.Library()
register.filter("when", wording.when)
register.filter("number", wording.number)
register.filter("duration", wording.duration)


@register.filter
def span(value: Span) -> str:
    opens, closes = timezone.localtime(value.opens), timezone.localtime(value.closes)
    if (opens.date(), opens.utcoffset()) != (closes.date(), closes.utcoffset()):
        return f"{wording.when(opens)} – {wording.when(closes)}"
    return f"{formats.date_format(opens, 'D j M Y, H:i')}–{closes:%H:%M} {wording.zone_name(closes)}"


@register.filter
def share(part: Decimal | str | int | None, whole: Decimal | str | int | None) -> str:
    """A bar's width. Negative marks, and marks out of nothing, give none."""
    return f"{min(100, max(0, percentage_of(Decimal(part or 0), Decimal(whole or 0)) or 0))}%"
