from typing import Any

from django import template
from django.conf import settings

from portal import branding

register = template.Library()


@register.simple_tag
def mail_brand() -> dict[str, Any]:
    """Mail has no request, and no stylesheet to give it the colour. Mail programs show no SVG."""
    logo = settings.SITE_LOGO
    return branding.brand() | {
        "colour": branding.colour_on(branding.LIGHT_TINT, branding.BLACK),
        "has_logo": bool(logo and logo.suffix.lower() != ".svg"),
    }
