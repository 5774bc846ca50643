"""Mettl's errors, split by what the caller can do about them."""

#: Mettl's code for anything at all. It may pass.
CATCH_ALL = "E000"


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
