"""The roster's columns, and what people call them."""

import re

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


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


_COLUMNS = {_key(spelling): column for column, spellings in SPELLINGS.items() for spelling in spellings}


def column_of(heading: str) -> str | None:
    return _COLUMNS.get(_key(heading[:100]))


def is_own_name(heading: str) -> bool:
    """Whether this is the column's documented name, which wins over its other spellings."""
    return _key(heading) in map(_key, HEADER)
