from itertools import islice
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from assessments.catalog.models import Offering
from assessments.entitlements.rosters import columns, dates, tables
from assessments.entitlements.rosters.lines import Outcome

from ..admin.base import DetailAdmin, StaffRequest
from ..admin.pages import page
from ..admin.pagination import page_number
from ..models import RosterImport
from ..reporting.spreadsheets import download
from . import uploads

ROWS_PER_PAGE = 200


class UploadForm(forms.Form):
    file = forms.FileField(help_text="CSV, TSV or xlsx. At most 20 MB and 100,000 rows.")
    date_order = forms.ChoiceField(
        label="Dates such as 03/04/2031",
        required=False,
        choices=[
            ("", "Go by the file's other dates"),
            (dates.DAY_FIRST, "Day first"),
            (dates.MONTH_FIRST, "Month first"),
        ],
    )
    notify = forms.BooleanField(label="Mail people what they were granted", required=False)

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > tables.MAX_BYTES:
            raise forms.ValidationError(tables.TOO_LARGE)
        return self.cleaned_data["file"]


@admin.register(RosterImport)
class RosterAdmin(DetailAdmin[RosterImport]):
    list_display = ["name", "state", "created_by", "created_at"]
    list_select_related = ["created_by"]
    ordering = ["-pk"]

    @page("upload/", "Upload a roster", needs="add")
    def upload(self, request: StaffRequest) -> HttpResponse:
        form = UploadForm(request.POST or None, request.FILES or None)
        if form.is_valid():
            file = form.cleaned_data.pop("file")
            return self.back(uploads.upload(file.name, file.read(), by=request.user, **form.cleaned_data))
        intro = "It needs the columns “email” and “test”. You see a preview before anything is written."
        return self.render(
            request,
            "form",
            "Upload a roster",
            form=form,
            intro=intro,
            submit="Preview",
            tools=self.tools(request)[1:],
        )

    @page("template/", "Download the template", needs="view")
    def template(self, request: HttpRequest) -> HttpResponseBase:
        slug = Offering.objects.order_by("-is_paid").values_list("slug", flat=True).first() or "a-test"
        example = [
            "student@example.org",
            slug,
            "Asha",
            "Rao",
            "2031-01-15",
            "2031-06-30",
            1,
            0,
            "Spring",
            "order-1",
        ]
        return download("roster", [columns.HEADER, example])

    @page("<int:pk>/confirm/", needs="add", post=True)
    def confirm_import(self, request: HttpRequest, roster: RosterImport) -> HttpResponse:
        uploads.confirm(roster)
        return self.back(roster)

    def detail(self, request: HttpRequest, roster: RosterImport) -> HttpResponse:
        outcome = request.GET.get("outcome", Outcome.WRONG if roster.counts.get(Outcome.WRONG) else "")
        number = page_number(request)
        start = (number - 1) * ROWS_PER_PAGE
        rows = (
            []
            if roster.is_running
            else list(islice(uploads.report_rows(roster, outcome), start, start + ROWS_PER_PAGE + 1))
        )
        context = {
            "roster": roster,
            "counts": [(name, roster.counts.get(name, 0)) for name in Outcome],
            "percent": uploads.percent_done(roster),
            "lines": rows[:ROWS_PER_PAGE],
            "outcome": outcome,
            "number": number,
            "more": len(rows) > ROWS_PER_PAGE,
        }
        return self.render(request, "roster", f"Roster {roster}", **context)
