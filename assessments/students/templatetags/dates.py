from datetime import datetime

from django import template

from assessments.attempts.models import Attempt
from assessments.attempts.rules.eligibility import Standing
from assessments.bookings import places
from assessments.proctoring import equipment

from ..dates import OwnDate

register = template.Library()
register.filter("dates_on_offer", places.on_offer)


@register.filter
def own_date(where: Standing | None) -> OwnDate | None:
    return OwnDate(where.booking, where) if where and where.booking else None


@register.filter
def equipment_passed_at(attempt: Attempt) -> datetime | None:
    return equipment.passed_at(attempt.user_id, attempt.offering_id)
