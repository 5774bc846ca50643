"""The providers' errors, split by what the caller can do about them. Each keeps the provider's words."""

LONGEST_WORDS = 500


class PaymentError(Exception):
    pass


class Unavailable(PaymentError):
    """Repeat the same call later. The provider may have done the work all the same."""


class RateLimited(Unavailable):
    """Repeat it later, and more slowly. Nothing was done."""


class Denied(PaymentError):
    """The keys are wrong, or lack the right. The operator must mend them."""


class Missing(PaymentError):
    """This account has no such link or payment, as when test keys have given way to live ones."""


class Refused(PaymentError):
    """The provider will not do this, and asking again will not help."""


class BadAmount(Refused, ValueError):
    """The amount cannot be read or charged. The text suits the person who typed it."""


_KINDS: dict[int, type[PaymentError]] = {
    400: Refused,
    401: Denied,
    402: Refused,
    403: Denied,
    404: Missing,
    422: Refused,
    429: RateLimited,
}


def for_answer(provider: str, status: int, words: object) -> PaymentError:
    said = f": {words[:LONGEST_WORDS]}" if words and isinstance(words, str) else ""
    return _KINDS.get(status, Unavailable)(f"{provider} answered HTTP {status}{said}")
