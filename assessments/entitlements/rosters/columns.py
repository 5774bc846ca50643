"""The roster's columns, and what people call them."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

from . import vocabulary

SPELLINGS = {
    "email": ["email", "email address", "email id", "mail", "student email", "candidate email"],
    "test": ["test", "test name", "test slug", "test or plan", "plan", "slug", "exam", "assessment"],
    "first_name": ["first name", "given name", "forename"],
    "last_name": ["last name", "surname", "family name"],
    "valid_from": ["valid from", "from", "start", "start date", "starts"],
    "valid_until": [
        "valid until",
        "valid to",
        "until",
        "end",
        "end date",
        "ends",
        "expires",
        "expiry",
        "expiry date",
    ],
    "attempts": ["attempts", "number of attempts"],
    "extra_minutes": ["extra minutes", "extra time", "extra time minutes"],
    "cohort": ["cohort", "class", "group", "batch"],
    "reference": ["reference", "ref", "order", "order id", "order number", "order reference"],
}
HEADER = [spellings[0] for spellings in SPELLINGS.values()]
#: What a column can be used as, in the words of the preview.
MEANINGS = {
    "email": "email address",
    "test": "test or plan",
    "first_name": "first name",
    "last_name": "last name",
    "full_name": "whole name",
    "valid_from": "valid from",
    "valid_until": "valid until",
    "attempts": "attempts",
    "extra_minutes": "extra minutes",
    "cohort": "cohort",
    "reference": "reference",
    "status": "status, to point out rows",
}
#: Remarks in brackets that leave a heading's meaning as it is. “Attempts (used)” is another matter.
_HARMLESS = re.compile(
    r"(?i)[(\[]\s*(s|required|optional|(in )?(min\w*|hours?|hrs?|h|percent)|[dmyaj./ -]{6,})\.?\s*[)\]]"
)


class Fit(IntEnum):
    """How surely a heading has its meaning. Of two columns, the lower wins."""

    OWN = 0
    USUAL = 1
    KNOWN = 2
    LOOSE = 3


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Its letters and digits, without case or accents."""
    return re.sub(r"[\W_ـ]", "", unicodedata.normalize("NFKD", text.casefold()))


def keys(words: list[str]) -> frozenset[str]:
    return frozenset(map(key, words))


def mentions(text: str, words: list[str]) -> bool:
    letters = key(text[:100])
    return any(key(word) in letters for word in words)


_COLUMNS = {
    key(spelling): (column, Fit.OWN if spelling in HEADER else fit)
    for fit, table in ((Fit.LOOSE, vocabulary.LOOSE), (Fit.KNOWN, vocabulary.KNOWN), (Fit.USUAL, SPELLINGS))
    for column, spellings in table.items()
    for spelling in spellings
}


def match_heading(heading: str) -> tuple[str, Fit] | None:
    if "@" in heading:
        return None
    if found := _COLUMNS.get(key(heading[:100])):
        return found
    found = _COLUMNS.get(key(_HARMLESS.sub("", heading[:100])))
    return (found[0], max(found[1], Fit.KNOWN)) if found else None


def column_of(heading: str) -> str | None:
    return found[0] if (found := match_heading(heading)) else None


def is_own_name(heading: str) -> bool:
    """Whether this is the column's documented name, which wins over its other spellings."""
    return key(heading) in keys(HEADER)
