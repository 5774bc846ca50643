"""What ExamUnit said with an error. The body is unspecified, and may repeat what it was sent."""

import re
from collections.abc import Iterable
from typing import Any

from integrations import wire

MAX_LENGTH = 300
#: A link, plain or escaped, or anything as long as a token.
_SECRET = re.compile(r"https?(:|%3A)\S+|(?=[\w+/=-]*\d)[\w+/=-]{20,}", re.IGNORECASE)


def words_of(body: bytes, secrets: Iterable[str]) -> str:
    try:
        text = " ".join(_texts(wire.load_object(body)))
    except wire.Malformed:
        text = re.sub(r"<[^<>]*>", " ", body[: 2**16].decode(errors="replace").replace("\x00", ""))
    for secret in filter(None, secrets):
        text = text.replace(secret, "…")
    words = text.split(maxsplit=MAX_LENGTH)[:MAX_LENGTH]
    return " ".join(_SECRET.sub("…", word[: 2 * MAX_LENGTH]) for word in words)[:MAX_LENGTH]


def _texts(value: Any, *, is_top: bool = True) -> list[str]:
    """The strings in it. Below the top, a name is kept too, as it may be that of the wrong field."""
    if isinstance(value, dict):
        named = [(name, _texts(item, is_top=False)) for name, item in value.items()]
        return [
            text for name, texts in named if texts for text in (texts if is_top else [f"{name}:", *texts])
        ]
    if isinstance(value, list):
        return [text for item in value for text in _texts(item, is_top=False)]
    return [value] if isinstance(value, str) else []
