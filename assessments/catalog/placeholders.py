"""Mettl may refuse a schedule by invitation, or an edit of one, that invites nobody."""

import secrets
from collections.abc import Callable, Mapping
from typing import TypeVar

from integrations.mettl import ErrorCode, MettlError, Missing, Refused
from integrations.mettl.catalog import PLACEHOLDER_DOMAIN

T = TypeVar("T")
ABOUT_OTHER_FIELDS = (ErrorCode.SCHEDULE_NAME_TAKEN, ErrorCode.BAD_WINDOW, ErrorCode.BAD_RECIPIENT)


def placeholder() -> dict[str, str]:
    """Nobody can own it, and nobody can guess it: Mettl's public link admits whoever types an invitee."""
    return {f"{secrets.token_hex(12)}@{PLACEHOLDER_DOMAIN}": "Nobody"}


def inviting_nobody(send: Callable[[Mapping[str, str]], T]) -> T:
    """Send no invitations, or else a placeholder."""
    try:
        return send({})
    except MettlError as error:
        is_refusal = isinstance(error, Refused) or error.code == ErrorCode.CATCH_ALL
        if not is_refusal or isinstance(error, Missing) or error.code in ABOUT_OTHER_FIELDS:
            raise
        try:
            return send(placeholder())
        except Refused as again:
            raise error if again.code == ErrorCode.BAD_ADDRESS else again from None
