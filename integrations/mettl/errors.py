"""Mettl's errors, split by what the caller can do about them."""

from enum import StrEnum


class ErrorCode(StrEnum):
    """The codes that a caller decides by. Mettl has more, so an error's `code` may be any text."""

    #: Anything at all. It may pass.
    CATCH_ALL = "E000"
    UNKNOWN_ASSESSMENT = "E001"
    UNKNOWN_SCHEDULE = "E002"
    MISSING_DETAIL = "E003"
    BAD_ADDRESS = "E004"
    IN_PROGRESS = "E005"
    NO_REPORT = "E006"
    ASSESSMENT_DELETED = "E007"
    SCHEDULE_DELETED = "E008"
    UNKNOWN_ADDRESS = "E009"
    SCHEDULE_NAME_TAKEN = "E019"
    BAD_WINDOW = "E020"
    BAD_RECIPIENT = "E034"
    TIMED_OUT = "E408"
    SIGNATURE_USED = "E422"
    BAD_TIMESTAMP = "E504"
    TOO_MANY_CALLS = "E509"
    ACCOUNT_FULL = "E607"
    BAD_ASSESSMENT_NAME = "E701"


#: What a question about an address gets if Mettl has never seen it, or has deleted it.
NO_SUCH_ADDRESS = (ErrorCode.UNKNOWN_ADDRESS, ErrorCode.BAD_ADDRESS)


class MettlError(Exception):
    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(f"{message} ({code})" if code else message)
        self.message = message
        self.code = code


class Unavailable(MettlError):
    """Try again later."""


class RateLimited(Unavailable):
    """Try again later, and slow down."""


class Uncertain(Unavailable):
    """No answer came, and Mettl may have done the work: look before sending it again."""


class BadReply(Unavailable):
    """The answer was not what the API promises, such as a gateway's HTML page."""


class Denied(MettlError):
    """The keys, their rights or this machine's clock are wrong."""


class Refused(MettlError):
    """The input is wrong: sending it again will not help."""


class Missing(Refused):
    """What was asked for does not exist, or no longer does."""


_KINDS: dict[str, type[MettlError]] = {
    **dict.fromkeys(["E408", "E422", "E503"], Unavailable),
    **dict.fromkeys(["E401", "E403", "E504"], Denied),
    **dict.fromkeys(["E001", "E002", "E006", "E007", "E008", "E009", "E404"], Missing),
    "E509": RateLimited,
}


def error_for(code: str, message: str) -> MettlError:
    return _KINDS.get(code, Refused)(message, code)
