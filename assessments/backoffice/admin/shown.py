"""A confirmation confirms what was shown: its form carries a digest of the facts that its page rested on."""

import json

from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from assessments.catalog.refusals import Refusal

FIELD = "shown"
STALE = "Nothing was done, because this changed after you opened the page. Look at it again as it is now."


def digest(facts: object) -> str:
    """Of anything in a fixed order. It is keyed, so that marks cannot be guessed from it."""
    text = json.dumps(facts, sort_keys=True, default=str)
    return salted_hmac(FIELD, text, algorithm="sha256").hexdigest()


def carry(facts: object) -> tuple[str, str]:
    """The hidden field, for a form page's `carried`."""
    return FIELD, digest(facts)


def is_stale(request: HttpRequest, facts: object) -> bool:
    """A post that carries no digest came from no page, and so is judged by the rules alone."""
    return FIELD in request.POST and request.POST[FIELD] != digest(facts)


def check(request: HttpRequest, facts: object) -> None:
    if is_stale(request, facts):
        raise Refusal(STALE)
