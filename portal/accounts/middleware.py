from urllib.parse import unquote

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone, translation

from portal.middleware import View

from . import languages
from .models import User
from .zones import zone_names


def preferences(get_response: View) -> View:
    """The profile's language and time zone, else the visitor's choice or the browser's, noted for mail."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        zone = unquote(request.COOKIES.get("tz", ""))
        zone = zone if zone in zone_names() else ""
        is_english = request.path_info.startswith(("/admin/", "/api/"))
        chosen = "" if is_english else languages.chosen(request)
        language = chosen or request.LANGUAGE_CODE
        if isinstance(user := request.user, User):
            browsers = language if "Accept-Language" in request.headers and not chosen else ""
            _note(user, language=user.language or chosen, browser_language=browsers, browser_time_zone=zone)
            chosen = ""  # From here on the profile has it.
            language, zone = user.language or language, user.time_zone or user.browser_time_zone
        if is_english:
            language, zone = "en", ""  # Staff and the shop all speak of the site's time zone.
        translation.activate(language)
        request.LANGUAGE_CODE = language
        with timezone.override(zone or None):
            response = get_response(request)
        languages.remember(request, response, chosen)
        return response

    return middleware


def _note(user: User, **seen: str) -> None:
    if changed := [name for name, value in seen.items() if value and value != getattr(user, name)]:
        for name in changed:
            setattr(user, name, seen[name])
        user.save(update_fields=changed)


def staff_two_factor(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        guarded = settings.STAFF_TWO_FACTOR and request.path_info.startswith("/admin/")
        if guarded and request.user.is_staff and not is_mfa_enabled(request.user):
            messages.warning(request, "Staff must turn on two-factor codes before they open the admin.")
            return redirect("mfa_activate_totp")
        return get_response(request)

    return middleware
