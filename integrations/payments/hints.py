"""All that is kept of a provider's webhook: which order to ask about."""

import hmac
import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Self

_ID = re.compile(r"[A-Za-z0-9_.-]{1,200}")


@dataclass(frozen=True)
class Hint:
    """Any of the three ids may be empty, and may belong to another shop on the same account."""

    event_id: str
    kind: str
    reference: str = ""
    link_id: str = ""
    payment_id: str = ""

    @property
    def subject(self) -> str:
        return self.reference or self.payment_id or self.link_id

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))


def id_at(value: Any, *path: str) -> str:
    """The id at this path, or nothing. An event keeps the shape of its day, so no shape is assumed."""
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value if isinstance(value, str) and _ID.fullmatch(value) else ""


def is_signed(message: bytes, signature: str, secrets: Iterable[str]) -> bool:
    """Compare a hex HMAC-SHA256 in constant time. More than one secret allows for rotation."""
    given = signature.strip().encode(errors="replace")
    return any(
        hmac.compare_digest(hmac.digest(secret.encode(), message, "sha256").hex().encode(), given)
        for secret in secrets
        if secret
    )
