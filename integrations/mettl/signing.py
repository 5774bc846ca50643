"""Mettl's request signature (section 10 of its API document)."""

import base64
import hmac
from collections.abc import Mapping
from urllib.parse import quote

DIGESTS = {"v1": "sha1", "v2": "sha256"}


def sign(private_key: str, version: str, method: str, url: str, params: Mapping[str, str]) -> str:
    text = "\n".join([method + url, *(params[name] for name in sorted(params))])
    return base64.b64encode(hmac.digest(private_key.encode(), text.encode(), DIGESTS[version])).decode()


def segment(value: str | int) -> str:
    """One part of a path. Mettl wants an address's `@` and `+` as they are."""
    return quote(str(value), safe="@+!$&'*=")
