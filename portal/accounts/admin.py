from typing import Any

from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialApp, SocialToken
from django.contrib import admin
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.html import format_html

from assessments.attempts.acts.access import reconcile
from assessments.attempts.rules.standings import standings
from assessments.backoffice.admin.base import StaffRequest
from assessments.backoffice.support.person_pages import PersonPages
from integrations.outbox.mail import MAIL

from .models import User

# Addresses change by verification alone, and providers are settings.
admin.site.unregister([EmailAddress, SocialApp, SocialToken])


@admin.register(User)
class UserAdmin(PersonPages):
    """People sign up by themselves, and leave by an erasure."""

    list_display = ["page_link", "first_name", "last_name", "role", "date_joined"]
    list_display_links = None
    list_filter = ["is_staff", "is_active"]
    search_fields = ["email", "first_name", "last_name"]
    address_field = "email"
    ordering = ["-pk"]
    filter_horizontal = ["groups"]
    fieldsets = [
        (None, {"fields": ["email", "verified", "first_name", "last_name", "date_joined", "last_login"]}),
        ("What they may take", {"fields": ["tests"]}),
        ("Rights", {"fields": ["is_active", "is_staff", "is_superuser", "groups"]}),
    ]

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        rights = [] if request.user.is_superuser else ["is_staff", "is_superuser", "groups"]
        return ["email", "verified", "date_joined", "last_login", "tests", *rights]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def save_model(self, request: StaffRequest, obj: User, form: Any, change: bool) -> None:  # type: ignore[override]
        super().save_model(request, obj, form, change)
        reconcile([obj.pk], request.user)
        if not obj.is_active:
            MAIL.jobs().filter(payload__to=obj.email).delete()

    @admin.display(description="address", ordering="email")
    def page_link(self, user: User) -> str:
        return format_html('<a href="{}">{}</a>', self.url("person", user.pk), user.email)

    @admin.display(ordering="is_staff")
    def role(self, user: User) -> str:
        return "Deactivated" if not user.is_active else "Staff" if user.is_staff else "Student"

    @admin.display(boolean=True)
    def verified(self, user: User) -> bool:
        return user.is_verified

    @admin.display(description="In the student's words")
    def tests(self, user: User) -> str:
        return render_to_string("admin/parts/standings.html", {"standings": standings(user)})
