"""Checks on input that both vendors make."""

import json
import math
import re
from typing import Any


def is_email(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"[^@\s]+@[^@\s.]+(\.[^@\s.]+)+", value))


def is_web_url(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"https?://[^\s/?#]+\S*", value))


def finite_number(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number.")
    return number


def load_json(text: str | bytes) -> Any:
    """Raises ValueError also for what only Python takes for JSON: NaN, infinities and lone surrogates."""
    value = json.loads(text)
    json.dumps(value, allow_nan=False, ensure_ascii=False).encode()
    return value
