"""Signatures, computed as ExamUnit's PHP server computes them."""

import hmac
from collections.abc import Mapping

Scalar = str | int | float | bool


def sign_bytes(secret: str, content: bytes) -> str:
    return hmac.digest(secret.encode(), content, "sha256").hex()


def sign_fields(secret: str, fields: Mapping[str, Scalar]) -> str:
    pairs = [f"{name}={php_string(fields[name])}" for name in sorted(fields, key=str.encode)]
    return sign_bytes(secret, "?".join(pairs).encode())


def php_string(value: Scalar) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, float):
        return str(value)
    # PHP prints 14 significant digits, and writes 1e25 as 1.0E+25.
    digits, _, exponent = f"{value:.14G}".partition("E")
    if not exponent:
        return digits
    return f"{digits if '.' in digits else digits + '.0'}E{int(exponent):+d}"
