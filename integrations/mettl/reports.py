"""Fetching a PDF report, from Mettl's own hosts only."""

import ipaddress
from collections.abc import Sequence
from typing import Any
from urllib.parse import urljoin

import requests
from urllib3.util import parse_url

from integrations import wire

from .errors import Refused, Unavailable

HOSTS = ("mettl.com", "*.mettl.com", "mercermettl.eu", "*.mercermettl.eu")
MAX_BYTES = 25 * 2**20
MAX_REDIRECTS = 5


def download(url: str, hosts: Sequence[str] = HOSTS, *, timeout: float = 60) -> bytes:
    try:
        for _ in range(MAX_REDIRECTS + 1):
            url = allowed_url(url, hosts)
            with requests.Session() as session:
                # `send` with a prepared request reads a redirect's whole body; the adapter does not.
                request = session.prepare_request(requests.Request("GET", url))
                options: dict[str, Any] = {**session.merge_environment_settings(url, {}, True, None, None)}
                with session.get_adapter(url).send(request, timeout=timeout, **options) as response:
                    if not response.is_redirect:
                        return _pdf(response, timeout)
                    url = urljoin(url, response.headers["location"])
    except requests.RequestException as error:
        raise Unavailable(f"The report's host did not answer: {type(error).__name__}") from None
    except ValueError:
        raise Refused("The report's link is not a valid address") from None
    raise Refused(f"The report's link redirects more than {MAX_REDIRECTS} times")


def allowed_url(url: str, hosts: Sequence[str]) -> str:
    """The URL to request. Mettl's document has `http://` links; off loopback, those go over HTTPS."""
    parts = parse_url(url)  # The parser that will make the connection, so that the two cannot disagree.
    host = (parts.host or "").strip("[]")
    listed = any(host.endswith(name[1:]) if name.startswith("*.") else host == name for name in hosts)
    if not listed or parts.auth or parts.scheme not in ("http", "https"):
        raise Refused(f"The report's link leads to {host or 'no host'}, which is not an allowed report host")
    if _is_loopback(host):
        return parts.url
    if parts.port not in (None, 443):
        raise Refused(f"The report's link uses port {parts.port}; only HTTPS on 443 is allowed")
    return parts._replace(scheme="https").url


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _pdf(response: requests.Response, seconds: float) -> bytes:
    if response.status_code != 200:
        raise Unavailable(f"The report's host answered HTTP {response.status_code}")
    try:
        body = wire.read_body(response, limit=MAX_BYTES, seconds=seconds)
    except wire.Malformed as error:
        raise Refused(f"The report was not stored: {error}") from None
    if not body.startswith(b"%PDF-"):
        raise Refused("The report was not stored: it is not a PDF")
    return body
