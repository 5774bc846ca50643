from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet, URLField
from django.http import HttpRequest, HttpResponse

from assessments.catalog.models import Offering, Schedule
from assessments.catalog.refusals import Refusal

from ..admin.base import AuditedAdmin, StaffRequest
from ..admin.pages import page
from ..exams.exam_day_admin import ExamDayPages
from ..monitoring.attention import warnings_of
from ..reporting.statistics import statistics_of
from ..results.rejudging_admin import RejudgingPages
from . import publishing
from .dates_admin import DatePages
from .dating import run_choice


class OfferingForm(forms.ModelForm[Offering]):
    may_close = forms.BooleanField(
        label="Close the schedule if it is open to all",
        required=False,
        help_text="A paid or proctored test must be by invitation. The portal invites its own students.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["cutoff_hours"].required = False  # Left empty, it stays as it is.

    def clean_cutoff_hours(self) -> int:
        hours = self.cleaned_data["cutoff_hours"]
        return self.instance.cutoff_hours if hours is None else hours

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors:
            try:
                publishing.check(self.instance, may_close=self.cleaned_data["may_close"])
            except Refusal as refusal:
                self.add_error(None, str(refusal))


@admin.register(Offering)
class OfferingAdmin(DatePages, ExamDayPages, RejudgingPages, AuditedAdmin[Offering]):
    form = OfferingForm
    list_display = ["title", "slug", "access", "proctoring", "is_published", "problems"]
    list_filter = ["is_published", "visibility", "is_paid", "proctoring"]
    list_select_related = ["schedule__assessment"]
    search_fields = ["title", "slug"]
    formfield_overrides = {URLField: {"assume_scheme": "https"}}
    fieldsets = [
        (None, {"fields": ["schedule", "slug", "title", "is_published"]}),
        ("In the catalog", {"fields": ["visibility", "description"]}),
        ("Access", {"fields": ["is_paid", "purchase_url", "may_close"]}),
        ("Attempts", {"fields": ["attempts_allowed", "retake_wait_hours", "counting"]}),
        (
            "Booking",
            {
                "description": "For a test with several dates, or a capacity.",
                "fields": ["cutoff_hours", "no_show_costs_attempt"],
            },
        ),
        (
            "Results",
            {"fields": ["pass_mark", "release", "release_at", "reviews_mettl_flags"]},
        ),
        (
            "Certificate",
            {
                "description": "Certificates that were issued keep what they say.",
                "fields": ["gives_certificate", "certificate_months", "signatory", "signatory_role"],
            },
        ),
        (
            "Proctoring",
            {
                "description": "A change reaches everyone who has not begun. The others keep their rules.",
                "fields": [
                    "proctoring",
                    "always_review",
                    "max_gap_seconds",
                    "second_camera",
                    "mail_invitations",
                ],
            },
        ),
        (
            "Aids permitted under proctoring",
            {
                "description": "Separate the items of a list with commas.",
                "fields": [
                    ("allow_pen_and_paper", "allow_calculator"),
                    *("allowed_textbooks", "allowed_websites", "allowed_applications", "allowed_resources"),
                ],
            },
        ),
    ]

    @admin.display(ordering="is_paid")
    def access(self, offering: Offering) -> str:
        return "Paid" if offering.is_paid else "Free"

    @admin.display
    def problems(self, offering: Offering) -> str:
        return (
            " ".join(text[0].upper() + text[1:] for text in warnings_of(offering))
            if offering.is_published
            else ""
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Offering | None = None) -> list[str]:
        return ["schedule"] if obj else []

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        free: QuerySet[Schedule] = Schedule.objects.filter(is_deleted=False, run=None)
        return super().formfield_for_foreignkey(
            db_field, request, queryset=free.select_related("assessment"), **kwargs
        )

    def save_model(self, request: HttpRequest, obj: Offering, form: Any, change: bool) -> None:
        publishing.save(obj)
        self.mention_past_results(request, obj, form.changed_data)
        for problem in warnings_of(obj) if obj.is_published else []:
            self.message_user(request, f"“{obj}”: {problem}", messages.WARNING)

    @page("repoint/", "Point all callbacks here", post=True)
    def repoint(self, request: HttpRequest) -> HttpResponse:
        return self.done(request, f"The worker is pointing {publishing.repoint()} schedules at this site.")

    @page("<int:pk>/statistics/", "Statistics", needs="attempts.view_attempt")
    def statistics(self, request: StaffRequest, offering: Offering) -> HttpResponse:
        runs, run = run_choice(request, offering.all_runs)
        figures = statistics_of(offering, request.user, run)
        tops = {
            "funnel_top": max(1, *figures.funnel.values()),
            "histogram_top": max(1, *figures.histogram.values()),
        }
        return self.render(
            request, "statistics", f"Statistics of {offering}", figures=figures, runs=runs, run=run, **tops
        )
