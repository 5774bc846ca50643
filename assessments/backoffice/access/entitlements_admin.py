from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import urlencode

from assessments.attempts.acts import granting
from assessments.attempts.rules.standings import standings
from assessments.catalog.refusals import Refusal
from assessments.entitlements.extra_time import extra_time_warning
from assessments.entitlements.grants import check_new
from assessments.entitlements.models import Entitlement, Move, Plan
from assessments.entitlements.targets import check_slug
from assessments.notices import work as notices_work

from ..admin.base import AuditedAdmin, ReasonForm
from ..admin.filters import conditions_filter
from ..admin.pages import only_if
from ..cohorts.filters import CohortFilter
from ..reporting.entitlements import entitlement_rows
from ..reporting.spreadsheets import download
from ..support.access_pages import AccessPages

STATUSES = {"revoked": ("Revoked", Q(revoked_at__isnull=False)), "waiting": ("No account yet", Q(user=None))}


class EntitlementForm(forms.ModelForm[Entitlement]):
    notify = forms.BooleanField(
        label="Mail the person", required=False, help_text="What they have access to, until when, and a link."
    )

    def clean_email(self) -> str:
        return self.cleaned_data["email"].lower()

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors and not self.instance.pk:
            try:
                check_new(self.instance)
            except Refusal as refusal:
                self.add_error(None, str(refusal))


@admin.register(Entitlement)
class EntitlementAdmin(AccessPages, AuditedAdmin[Entitlement]):
    form = EntitlementForm
    list_display = ["email", "test_or_plan", "reference", "cohort", "state", "last_day"]
    list_filter = [conditions_filter("status", STATUSES), CohortFilter, "offering", "plan"]
    list_select_related = ["offering", "plan"]
    search_fields = ["email", "reference", "cohort", "last_name"]
    address_field = "email"
    ordering = ["-pk"]
    actions = ["revoke", "restore", "export_csv", "export_xlsx"]
    history_list_display = ["revoked"]

    def get_fieldsets(self, request: HttpRequest, obj: Entitlement | None = None) -> Any:
        state = (
            [("Now", {"fields": ["status", "user", "revoked_at", "revoke_reason", "tests"]})] if obj else []
        )
        return [
            (None, {"fields": ["email", "offering", "plan", "reference"]}),
            ("Terms", {"fields": ["valid_from", "valid_until", "attempts", "extra_minutes", "notify"]}),
            ("Notes", {"fields": ["first_name", "last_name", "cohort", "note"]}),
            *state,
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Entitlement | None = None) -> list[str]:
        identity = ["email", "offering", "plan", "reference"]
        return [*identity, "status", "user", "revoked_at", "revoke_reason", "tests"] if obj else []

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        is_linked = request.user.has_perm("cohorts.view_cohort")
        return ["in_cohort" if name == "cohort" and is_linked else name for name in self.list_display]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Entitlement], search_term: str
    ) -> tuple[QuerySet[Entitlement], bool]:
        """A cohort's whole name finds that cohort, and not those whose names contain it."""
        if (term := search_term.strip()) and Entitlement.objects.filter(cohort=term).exists():
            return queryset.filter(Q(cohort=term) | Q(reference=term)), False
        return super().get_search_results(request, queryset, search_term)

    @admin.display(description="cohort", ordering="cohort")
    def in_cohort(self, entitlement: Entitlement) -> str:
        page, name = reverse("admin:cohorts_cohort_named"), entitlement.cohort
        return name and format_html('<a href="{}?{}">{}</a>', page, urlencode({"name": name}), name)

    @admin.display(description="status")
    def state(self, entitlement: Entitlement) -> str:
        return entitlement.status.capitalize() + ("" if entitlement.user_id else ", no account yet")

    @admin.display(description="valid until", ordering="valid_until")
    def last_day(self, entitlement: Entitlement) -> date | None:
        return entitlement.valid_until and timezone.localdate(entitlement.valid_until - timedelta.resolution)

    def revoked(self, version: Any) -> str:
        """The history's own list of changes leaves out fields that no form edits."""
        return f"Yes: {version.revoke_reason}" if version.revoked_at else "No"

    @admin.display(description="What they may take")
    def tests(self, entitlement: Entitlement) -> str:
        if entitlement.user is None:
            return "No account has verified this address yet."
        return render_to_string("admin/parts/standings.html", {"standings": standings(entitlement.user)})

    def save_model(self, request: Any, obj: Entitlement, form: Any, change: bool) -> None:
        granting.save(obj, request.user)
        if form.cleaned_data["notify"]:
            notices_work.ANNOUNCE.owe(obj.pk)
        if obj.extra_minutes and (warning := extra_time_warning(obj.target)):
            messages.warning(request, warning)

    @only_if(lambda entitlement: not entitlement.revoked_at)
    @admin.action(description="Revoke, with a reason", permissions=["change"])
    def revoke(self, request: Any, rows: QuerySet[Entitlement]) -> HttpResponse | None:
        intro = "Attempts that have not begun are cancelled, those in progress are held, and results stand."
        form = self.confirm(request, rows, ReasonForm, "Revoke", intro)
        if not isinstance(form, ReasonForm):
            return form
        self.apply(
            request,
            rows,
            lambda row: granting.revoke(row, form.cleaned_data["reason"], request.user),
            "Revoked",
        )
        return None

    @only_if(lambda entitlement: entitlement.revoked_at and entitlement.revoke_reason != Move.REASON)
    @admin.action(description="Restore", permissions=["change"])
    def restore(self, request: Any, rows: QuerySet[Entitlement]) -> None:
        self.apply(request, rows, lambda row: granting.restore(row, request.user), "Restored")

    @admin.action(description="Export as CSV", permissions=["view"])
    def export_csv(self, request: HttpRequest, rows: QuerySet[Entitlement]) -> HttpResponseBase:
        return download("entitlements", entitlement_rows(rows))

    @admin.action(description="Export for Excel", permissions=["view"])
    def export_xlsx(self, request: HttpRequest, rows: QuerySet[Entitlement]) -> HttpResponseBase:
        return download("entitlements", entitlement_rows(rows), "xlsx")


class PlanForm(forms.ModelForm[Plan]):
    class Meta:
        help_texts = {
            "offerings": "Whoever has the plan gets a test that you add, and keeps those they bought."
        }

    def clean_slug(self) -> str:
        try:
            check_slug(self.instance, self.cleaned_data["slug"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return self.cleaned_data["slug"]


@admin.register(Plan)
class PlanAdmin(AuditedAdmin[Plan]):
    form = PlanForm
    list_display = ["title", "slug"]
    filter_horizontal = ["offerings"]
    prepopulated_fields = {"slug": ["title"]}
