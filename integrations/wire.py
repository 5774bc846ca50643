"""Reading what a vendor sent, so that any database can store it and nothing in it can exhaust us."""

import json
import math
import re
import time
from collections.abc import Callable
from typing import Any

import requests
import urllib3
from pydantic import ValidationError

MAX_DEPTH = 40
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")

#: Told of every HTTP call to a vendor: its seconds, and the error if it failed.
Observer = Callable[[float, Exception | None], None]


class Malformed(ValueError):
    """The bytes are not what was promised. The text says why, and quotes none of them."""


def load_object(raw: bytes | str) -> dict[str, Any]:
    """Parse a JSON object. NUL and lone surrogates, which PostgreSQL refuses, become U+FFFD."""
    try:
        value = json.loads(raw.decode("utf-8-sig") if isinstance(raw, bytes) else raw)
    except (ValueError, RecursionError):
        raise Malformed("it is not JSON in UTF-8") from None
    if not isinstance(value, dict):
        raise Malformed("it is not a JSON object")
    return _storable(value, MAX_DEPTH)


def _storable(value: Any, depth: int) -> Any:
    if depth == 0:
        raise Malformed(f"it is nested more than {MAX_DEPTH} levels deep")
    match value:
        case str():
            return _text(value)
        case dict():
            return {_text(key): _storable(item, depth - 1) for key, item in value.items()}
        case list():
            return [_storable(item, depth - 1) for item in value]
        case float() if not math.isfinite(value):
            return None
    return value


def _text(value: str) -> str:
    return value if value.isprintable() else _UNSTORABLE.sub("\ufffd", value)


def read_body(response: requests.Response, *, limit: int, seconds: float) -> bytes:
    """Read a streamed reply of at most `limit` bytes, unpacked, within `seconds` in all."""
    deadline = time.monotonic() + seconds
    body = bytearray()
    try:
        while chunk := response.raw.read1(64 * 1024, decode_content=True):
            body += chunk
            if len(body) > limit:
                raise Malformed(f"it is larger than {limit // 2**20} MB")
            if time.monotonic() > deadline:
                raise requests.Timeout
    except urllib3.exceptions.HTTPError:
        raise requests.ConnectionError from None
    return bytes(body)


def describe(error: ValidationError) -> str:
    """Name the first bad field without its value, which may be a secret link."""
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
