"""The operator's name, logo, colour, support address and legal pages."""

from typing import Any

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control

Colour = tuple[int, ...]
WHITE, BLACK = (255, 255, 255), (0, 0, 0)
#: The stylesheet's `--tint` in each scheme: the background against which the colour is hardest to read.
LIGHT_TINT, DARK_TINT = (0xEC, 0xEF, 0xF1), (0x26, 0x30, 0x38)
MIN_CONTRAST = 4.6


def context(request: HttpRequest) -> dict[str, Any]:
    return {"brand": brand()}


def brand() -> dict[str, Any]:
    return {
        "name": settings.SITE_NAME,
        "has_logo": bool(settings.SITE_LOGO),
        "languages": settings.LANGUAGES,
        "support": settings.SUPPORT_EMAIL,
        "privacy_url": settings.PRIVACY_URL,
        "terms_url": settings.TERMS_URL,
    }


def colour_on(background: Colour, toward: Colour) -> str:
    colour = tuple(bytes.fromhex(settings.SITE_COLOUR[1:]))
    return f"#{bytes(readable(colour, background, toward)).hex()}"


@cache_control(max_age=300, public=True)
def stylesheet(request: HttpRequest) -> HttpResponse:
    """The colour, darkened or lightened just enough for WCAG AA in each scheme."""
    light, dark = colour_on(LIGHT_TINT, BLACK), colour_on(DARK_TINT, WHITE)
    css = (
        f":root {{ --brand-dark: {light}; --brand-light: {dark}; --brand: var(--brand-dark); }}\n"
        f"@media (prefers-color-scheme: dark) {{ :root {{ --brand: var(--brand-light); }} }}\n"
    )
    return HttpResponse(css, content_type="text/css")


@cache_control(max_age=300, public=True)
def logo(request: HttpRequest) -> FileResponse:
    if not (settings.SITE_LOGO and settings.SITE_LOGO.is_file()):
        raise Http404
    return FileResponse(settings.SITE_LOGO.open("rb"))


def readable(colour: Colour, background: Colour, toward: Colour) -> Colour:
    mixes = (
        tuple(round(own + (other - own) * step / 20) for own, other in zip(colour, toward, strict=True))
        for step in range(21)
    )
    return next(mix for mix in mixes if contrast(mix, background) >= MIN_CONTRAST)


def contrast(one: Colour, other: Colour) -> float:
    darker, lighter = sorted([_luminance(one), _luminance(other)])
    return (lighter + 0.05) / (darker + 0.05)


def _luminance(colour: Colour) -> float:
    red, green, blue = (
        part / 255 / 12.92 if part <= 10 else ((part / 255 + 0.055) / 1.055) ** 2.4 for part in colour
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
