"""ExamUnit's signatures, spelled as its PHP server spells them."""

import hmac
from collections.abc import Iterable, Mapping

Scalar = str | int | float | bool


def sign(secret: str, fields: Mapping[str, Scalar]) -> str:
    text = "?".join(f"{name}={spell(fields[name])}" for name in sorted(fields))
    return sign_body(secret, text.encode())


def spell(value: Scalar) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.14G}"  # PHP's default precision.
    return str(value)


def sign_body(secret: str, body: bytes) -> str:
    return hmac.digest(secret.encode(), body, "sha256").hex()


def is_authentic(body: bytes, signature: str, secrets: Iterable[str]) -> bool:
    """Compare a webhook's `X-Signature` in constant time. More than one secret allows for rotation."""
    given = signature.strip().lower().encode(errors="replace")
    return any(hmac.compare_digest(sign_body(secret, body).encode(), given) for secret in secrets if secret)
