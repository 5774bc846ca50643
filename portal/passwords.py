"""Passwords inside URL settings, where some characters end the password early."""

import re
from urllib.parse import quote

ADVICE = (
    "Percent-encode it: write / as %2F, # as %23, ? as %3F, @ as %40, ; as %3B, [ as %5B, ] as %5D "
    "and % as %25."
)
_URL = re.compile(r"(?P<start>[\w+]+://[^:/?#\[]*:)(?P<password>.*)(?P<end>@.*)", re.DOTALL)
#: A whole address and then options, in which an @ is nobody's password.
_BEFORE_OPTIONS = re.compile(r"[\w+]+://([^/?#]*@)?[\w.%-]*(:\d+)?(,[\w.-]+(:\d+)?)*(/[^?#@]*)?(?=\?\w+=)")


def encode_password(url: str) -> str:
    """The URL as it should have been written, if the password runs to the last @."""
    address = found[0] if (found := _BEFORE_OPTIONS.match(url)) else url
    if not (parts := _URL.fullmatch(address)):
        return url
    password = re.sub(r"[/#?@\[\]]", lambda mark: quote(mark[0], safe=""), parts["password"])
    return parts["start"] + password + parts["end"] + url.removeprefix(address)
