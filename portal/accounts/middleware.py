from urllib.parse import unquote

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone, translation

from portal.middleware import View

from .models import User
from .zones import zone_names


def preferences(get_response: View) -> View:
    """Use the profile's language and time zone, else the browser's, which are noted for mail."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        zone = unquote(request.COOKIES.get("tz", ""))
        zone = zone if zone in zone_names() else ""
        language = request.LANGUAGE_CODE
        if isinstance(user := request.user, User):
            _note_browser(user, language if "Accept-Language" in request.headers else "", zone)
            language, zone = user.language or language, user.time_zone or user.browser_time_zone
        if request.path_info.startswith(("/admin/", "/api/")):
            language, zone = "en", ""  # Staff and the shop all speak of the site's time zone.
        translation.activate(language)
        request.LANGUAGE_CODE = language
        with timezone.override(zone or None):
            return get_response(request)

    return middleware


def _note_browser(user: User, language: str, zone: str) -> None:
    seen = {"browser_language": language, "browser_time_zone": zone}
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
