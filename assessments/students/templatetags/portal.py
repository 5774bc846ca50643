from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django import template
from django.conf import settings
from django.templatetags.static import static
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from assessments.attempts.models.result import percentage_of
from assessments.catalog import wording
from assessments.catalog.models import Offering

from ..cards import is_out_of_reach
from ..progress import next_step

NEAR = timedelta(days=7)

register = template.Library()
register.filter("when", wording.when)
register.filter("number", wording.number)
register.filter("duration", wording.duration)
register.filter("span", wording.span)
register.filter("next_step", next_step)
register.filter("is_out_of_reach", is_out_of_reach)


@register.filter
def share(part: Decimal | str | int | None, whole: Decimal | str | int | None) -> str:
    """A bar's width. Negative marks, and marks out of nothing, give none."""
    return f"{min(100, max(0, percentage_of(Decimal(part or 0), Decimal(whole or 0)) or 0))}%"


@register.filter
def is_near(moment: datetime) -> bool:
    return moment - timezone.now() <= NEAR


@register.simple_tag
def icon(name: str) -> SafeString:
    sprite = static("portal/icons.svg")
    return format_html('<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', sprite, name)


@register.filter
def blurb(offering: Offering) -> str:
    """Its summary, or else its main facts."""
    minutes = offering.schedule.assessment.duration
    facts = [
        _("Paid") if offering.is_paid else _("Free"),
        _("%(minutes)s min") % {"minutes": minutes} if minutes else "",
        _("With a certificate") if offering.gives_certificate else "",
    ]
    return offering.summary or " · ".join(filter(None, facts))


@register.inclusion_tag("student/parts/preview.html", takes_context=True)
def preview(context: template.RequestContext, title: str, summary: str) -> dict[str, Any]:
    """What a chat or a social site shows for a link to this page. They draw no SVG."""
    has_image = settings.SITE_LOGO and settings.SITE_LOGO.suffix.lower() != ".svg"
    return {
        "site": settings.SITE_NAME,
        "title": title,
        "summary": summary,
        "url": settings.BASE_URL + context.request.path,
        "image": settings.BASE_URL + reverse("logo") if has_image else "",
        "is_visitor": not context.request.user.is_authenticated,
    }
