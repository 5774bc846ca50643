"""Groups, and the two-factor codes and providers with which people sign in."""

from typing import Any, TypeVar

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.db.models import Model

from ..admin.base import ReadOnlyAdmin
from ..admin.pages import AdminWithPages

M = TypeVar("M", bound=Model)

admin.site.unregister([Group, Authenticator, SocialAccount])


@admin.register(Group)
class GroupAdmin(AdminWithPages[Group], auth_admin.GroupAdmin):
    pass


class WayInAdmin(ReadOnlyAdmin[M]):
    """Only its owner adds one, since whoever could add or read it could sign in as them."""

    list_select_related = ["user"]
    search_fields = ["user__email"]
    address_field = "user__email"
    ordering = ["-pk"]

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        is_guarded = obj is not None and obj.user.is_staff and not request.user.is_superuser
        return not is_guarded and admin.ModelAdmin.has_delete_permission(self, request, obj)


@admin.register(Authenticator)
class AuthenticatorAdmin(WayInAdmin[Authenticator]):
    list_display = fields = ("user", "type", "created_at", "last_used_at")
    search_help_text = "If someone has lost their device and their recovery codes, delete both of their rows."


@admin.register(SocialAccount)
class SocialAccountAdmin(WayInAdmin[SocialAccount]):
    list_display = fields = ("user", "provider", "date_joined", "last_login")
