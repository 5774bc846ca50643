"""The page of an offering that applies its pass mark to past results."""

from collections import Counter

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html

from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.certificates import rejudging
from assessments.certificates.rejudging import Case, Effect

from ..admin.base import ReasonForm, StaffRequest
from ..admin.pages import AdminWithPages, page
from ..reporting.spreadsheets import download

SHOWN = 200
VERDICTS = {True: "passed", False: "not passed", None: "no verdict"}
COLUMNS = ("email", "percentage", "judged_by", "verdict", "becomes", "certificate")


class RejudgingForm(ReasonForm):
    seen = forms.CharField(widget=forms.HiddenInput)


class RejudgingPages(AdminWithPages[Offering]):
    @page("<int:pk>/past-results/", "Apply to past results", needs="attempts.change_attempt")
    def past_results(self, request: StaffRequest, offering: Offering) -> HttpResponseBase:
        form = RejudgingForm(request.POST if request.method == "POST" else None)
        if form.is_valid():
            try:
                count = rejudging.apply(offering, **form.cleaned_data, by=request.user)
            except Refusal as refusal:
                self.message_user(request, str(refusal), messages.WARNING)
                return redirect(request.path)
            return self.done(request, f"Applied to past results: {count}.", offering)
        preview = rejudging.preview(offering, request.user)
        news = [case for case in preview.cases if case.is_news]
        if "download" in request.GET:
            return download(f"{offering.slug}-past-results", [COLUMNS, *map(_row, news)])
        form.initial["seen"] = preview.digest
        return self.render(
            request,
            "rejudge",
            f"Apply to past results: {offering}",
            form=form,
            submit="Apply to past results",
            pass_mark=preview.pass_mark,
            total=len(preview.cases),
            counts=_counts(preview.cases),
            shown=news[:SHOWN],
            hidden=len(news[SHOWN:]),
        )

    def mention_past_results(self, request: HttpRequest, offering: Offering, changed: list[str]) -> None:
        has_new_terms = "pass_mark" in changed or (
            "gives_certificate" in changed and offering.gives_certificate
        )
        if has_new_terms and offering.attempts.filter(result__isnull=False).exists():
            text = 'Past results and certificates stay as they are. <a href="{}">Apply this to them too</a>.'
            self.message_user(
                request, format_html(text, self.url("past_results", offering.pk)), messages.WARNING
            )


def _row(case: Case) -> tuple[object, ...]:
    verdicts = VERDICTS[case.passed], VERDICTS[case.will_pass]
    return case.email, case.percentage, case.pass_mark, *verdicts, case.certificate.value


def _counts(cases: list[Case]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for case in cases:
        change = f"From {VERDICTS[case.passed]} to {VERDICTS[case.will_pass]}"
        counts["Verdicts that stay" if case.passed == case.will_pass else change] += 1
        if case.certificate != Effect.NONE:
            counts[f"Certificates {case.certificate}"] += 1
    return dict(sorted(counts.items()))
