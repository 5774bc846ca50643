"""Where someone was going. It travels as `?next=` in every link, so it survives a change of browser."""

from urllib.parse import urlsplit

from allauth.core.internal.httpkit import add_query_params
from django.conf import settings
from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme

LONGEST = 1000


def is_ours(url: str) -> bool:
    """Stricter than allauth, which takes any port of an allowed host, and a bare word for a view's name."""
    is_whole = url.startswith(("/", f"{settings.BASE_URL}/")) and len(url) <= LONGEST
    return is_whole and url_has_allowed_host_and_scheme(url, urlsplit(settings.BASE_URL).netloc)


def destination(request: HttpRequest) -> str:
    url = request.POST.get("next") or request.GET.get("next", "")
    return url if is_ours(url) else ""


def onward(url: str, to: str, **more: str) -> str:
    """That address, leading on to this destination. Empty parameters are left out."""
    return add_query_params(url, {name: value for name, value in {"next": to, **more}.items() if value})
