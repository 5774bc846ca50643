"""One signed post to an address that somebody typed in. It follows no redirect, and reads no body."""

import base64
import hmac
import socket
import ssl
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from ipaddress import IPv6Address, ip_address, ip_network
from urllib.parse import SplitResult, urlsplit

from django.conf import settings

SECONDS = 15
#: IPv6 ranges that carry an IPv4 address in their last four bytes.
CARRIERS = [ip_network(prefix) for prefix in ("::ffff:0:0/96", "64:ff9b::/96", "::/96")]
#: For a network's own protocols. Python 3.11 and 3.12 called most of it global until mid-2024.
PROTOCOLS = ip_network("192.0.0.0/24")
PRIVATE = "That is a private address. Set WEBHOOKS_ALLOW_PRIVATE to send to your own network."


class Unreachable(Exception):
    """No status came back. The text says why."""


def is_public(address: str) -> bool:
    ip = ip_address(address)
    if isinstance(ip, IPv6Address):
        if ip.is_site_local:
            return False
        ip = ip_address(ip.packed[-4:]) if any(ip in carrier for carrier in CARRIERS) else ip.sixtofour or ip
    return ip.is_global and not (ip.is_multicast or ip.is_reserved or ip in PROTOCOLS)


def checked(url: str) -> SplitResult:
    """All that can be told without a look-up."""
    try:
        parts = urlsplit(url)
        is_whole = (
            parts.hostname and parts.port != 0 and url.isascii() and url.isprintable() and " " not in url
        )
    except ValueError:
        is_whole = False
    if not is_whole or parts.scheme not in ("http", "https"):
        raise Unreachable("Give an address that begins with https://, in ASCII and with no spaces.")
    if parts.username is not None:
        raise Unreachable("Leave the name and password out. The receiver knows us by the signature.")
    if not settings.WEBHOOKS_ALLOW_PRIVATE:
        with suppress(ValueError):
            if parts.hostname == "localhost" or not is_public(parts.hostname or ""):
                raise Unreachable(PRIVATE)
        if parts.scheme == "http":
            raise Unreachable("Use https://. Plain HTTP needs WEBHOOKS_ALLOW_PRIVATE.")
    return parts


def signed_headers(message_id: str, body: bytes, secrets: Iterable[str]) -> dict[str, str]:
    timestamp = str(int(time.time()))
    signed = f"{message_id}.{timestamp}.".encode() + body
    keys = (base64.b64decode(secret.removeprefix("whsec_")) for secret in secrets)
    signatures = (base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys)
    return {
        "content-type": "application/json",
        "user-agent": "candidate-portal",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }


def post(url: str, body: bytes, headers: dict[str, str]) -> int:
    """Returns the status."""
    parts, deadline = checked(url), time.monotonic() + SECONDS
    host, is_secure = parts.hostname or "", parts.scheme == "https"
    port = parts.port or (443 if is_secure else 80)
    connection = HTTPConnection(host, port)
    try:
        connection.sock = _connect(host, port, deadline)
        with _cut_at(deadline, connection.sock):
            if is_secure:
                connection.sock = ssl.create_default_context().wrap_socket(
                    connection.sock, server_hostname=host
                )
            target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
            connection.request("POST", target, body, {"host": parts.netloc, **headers})
            with connection.getresponse() as response:
                status = response.status
    except (OSError, HTTPException, UnicodeError) as error:
        # An HTTPException quotes what the other side sent, which is not for our log.
        reason = "The answer was not HTTP." if isinstance(error, HTTPException) else str(error)
        raise Unreachable(reason if time.monotonic() < deadline else _too_slow()) from None
    finally:
        connection.close()
    if time.monotonic() >= deadline:
        raise Unreachable(_too_slow())
    return status


def _too_slow() -> str:
    return f"No answer came in {SECONDS} seconds."


def _connect(host: str, port: int, deadline: float) -> socket.socket:
    """To the very addresses that were checked, so that a second look-up cannot lead elsewhere."""
    *others, last = addresses = [
        str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    ]
    if not (settings.WEBHOOKS_ALLOW_PRIVATE or all(map(is_public, addresses))):
        raise Unreachable(PRIVATE)
    for address in others[:2]:
        with suppress(OSError):
            return socket.create_connection((address, port), SECONDS / 4)
    return socket.create_connection((last, port), max(deadline - time.monotonic(), 0.01))


@contextmanager
def _cut_at(deadline: float, connected: socket.socket) -> Iterator[None]:
    """A socket's own time-out begins again with each byte, so a trickle would never meet it."""

    def cut() -> None:
        with suppress(OSError):
            handle.shutdown(socket.SHUT_RDWR)

    connected.settimeout(SECONDS)
    with connected.dup() as handle:
        timer = threading.Timer(deadline - time.monotonic(), cut)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
