"""What a request looks like once it has come through the proxy: the page that says, and who asks it."""

from collections.abc import Iterator
from urllib.parse import urlsplit

import requests
from django.conf import settings
from django.http import HttpRequest, JsonResponse
from django.http.request import split_domain_port


def proxy_check(request: HttpRequest) -> JsonResponse:
    """Anyone may ask, so it repeats no internal name or address."""
    public = urlsplit(settings.BASE_URL)
    name, port = split_domain_port(request.headers.get("Host", ""))
    public_port = public.port or (443 if public.scheme == "https" else 80)
    forwarded = request.headers.get("X-Forwarded-For", "")
    return JsonResponse(
        {
            "host": name.strip("[]") == public.hostname and port in ("", str(public_port)),
            "scheme": request.scheme == public.scheme,
            "proxies": len(forwarded.split(",")) if forwarded else 0,
        }
    )


def proxy_problems() -> Iterator[str]:
    """Raises a `RequestException` if nothing answers."""
    answer = requests.get(f"{settings.BASE_URL}/proxy-check", timeout=5, allow_redirects=False)
    try:
        host, scheme, proxies = (answer.json()[name] for name in ("host", "scheme", "proxies"))
    except (ValueError, LookupError, TypeError):
        yield (
            f"/proxy-check answers HTTP {answer.status_code}, and not as this version of the portal does. "
            "Start or restart the portal, and have the proxy pass every path on."
        )
        return
    if not host:
        yield "The proxy does not keep the Host header. In nginx: proxy_set_header Host $host;"
    if not scheme:
        yield (
            "The proxy does not set X-Forwarded-Proto, so every page redirects to itself. "
            "In nginx: proxy_set_header X-Forwarded-Proto $scheme;"
        )
    if proxies < settings.ALLAUTH_TRUSTED_PROXY_COUNT:
        yield (
            f"X-Forwarded-For holds {proxies} addresses, and PROXY_COUNT expects "
            f"{settings.ALLAUTH_TRUSTED_PROXY_COUNT}, so visitors cannot be told apart. "
            "In nginx: proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;"
        )
