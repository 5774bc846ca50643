"""Columns in which an export says that an order was refunded, or that a person has left or is no student."""

import re
from functools import lru_cache

from . import vocabulary
from .columns import key, keys, mentions

_GOOD_IF_YES, _BAD_IF_YES = keys(vocabulary.GOOD_IF_YES), keys(vocabulary.BAD_IF_YES)
_ROLES, _NO = keys(vocabulary.ROLES), keys(vocabulary.NO)


def is_status(heading: str) -> bool:
    return key(heading) in _GOOD_IF_YES | _BAD_IF_YES | _ROLES or mentions(heading, vocabulary.STANDING)


@lru_cache(maxsize=1024)
def casts_doubt(heading: str, text: str) -> bool:
    is_no = key(text) in _NO or bool(re.fullmatch("0+", key(text)))
    if key(heading) in _BAD_IF_YES:
        return bool(key(text)) and not is_no
    return (is_no and key(heading) in _GOOD_IF_YES) or mentions(text, vocabulary.ILL_STANDING)
