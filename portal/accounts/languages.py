"""A language chosen before signing in. A link's `?lang=` chooses it, and a cookie keeps it until then."""

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

PARAMETER = "lang"


def chosen(request: HttpRequest) -> str:
    """Not by a link once they are signed in, or one that a friend shared would change their profile."""
    by_link = "" if request.user.is_authenticated else request.GET.get(PARAMETER)
    asked = by_link, request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME)
    return next((code for code in asked if code and code in dict(settings.LANGUAGES)), "")


def remember(request: HttpRequest, response: HttpResponseBase, language: str) -> None:
    """With no language it is forgotten, so that it does not pass to the next person at this computer."""
    name = settings.LANGUAGE_COOKIE_NAME
    if language and language != request.COOKIES.get(name):
        response.set_cookie(
            name, language, secure=settings.SESSION_COOKIE_SECURE, httponly=True, samesite="Lax"
        )
    elif not language and name in request.COOKIES:
        response.delete_cookie(name, samesite="Lax")
