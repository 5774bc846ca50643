from typing import Any

from django.conf import settings
from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import re_path, reverse

from assessments.cohorts import sponsors

from . import menu

#: Django builds the apps' own addresses from what is registered. These were released, so they are fixed.
RELEASED_APPS = "catalog|attempts|entitlements|backoffice|inbox|outbox|mfa|socialaccount|accounts|auth"


class BackofficeSite(admin.AdminSite):
    site_title = site_header = f"{settings.SITE_NAME} admin"
    index_title = "Today"
    index_template = "admin/home.html"

    def get_urls(self) -> list[Any]:
        released = re_path(rf"^(?P<app_label>{RELEASED_APPS})/$", self.admin_view(self.app_index))
        return [released, *super().get_urls()]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        apps = super().get_app_list(request, app_label)
        return apps if app_label else menu.by_job(self, request, apps)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """Staff sign in where everyone does, with its rate limits and two-factor codes."""
        if not request.user.is_authenticated:
            return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
        if self.has_permission(request):
            return redirect("admin:index")
        if sponsorship := sponsors.held_by(request.user).first():
            return redirect(sponsorship)
        raise PermissionDenied

    def password_change(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        return redirect("account_change_password")
