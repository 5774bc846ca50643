from decimal import Decimal

from django import template

from assessments.attempts.models.result import percentage_of
from assessments.catalog import wording

from ..progress import next_step

register = template.Library()
register.filter("when", wording.when)
register.filter("number", wording.number)
register.filter("duration", wording.duration)
register.filter("span", wording.span)
register.filter("next_step", next_step)


@register.filter
def share(part: Decimal | str | int | None, whole: Decimal | str | int | None) -> str:
    """A bar's width. Negative marks, and marks out of nothing, give none."""
    return f"{min(100, max(0, percentage_of(Decimal(part or 0), Decimal(whole or 0)) or 0))}%"
