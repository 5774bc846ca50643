from itertools import islice

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.entitlements.rosters import columns
from assessments.entitlements.rosters.lines import NOTICES, Outcome

from ..admin.base import DetailAdmin, StaffRequest
from ..admin.pages import page
from ..admin.pagination import page_number
from ..models import RosterImport
from ..reporting.spreadsheets import download
from . import files, uploads
from .forms import ANSWERS, PreviewForm, UploadForm

ROWS_PER_PAGE = 200
POINTED_OUT = dict[str, str]([(Outcome.WRONG, "Wrong, or with no address"), *NOTICES.items()])


@admin.register(RosterImport)
class RosterAdmin(DetailAdmin[RosterImport]):
    list_display = ["name", "state", "created_by", "created_at"]
    list_select_related = ["created_by"]
    ordering = ["-pk"]

    @page("upload/", "Upload a roster", needs="add")
    def upload(self, request: StaffRequest) -> HttpResponse:
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if form.is_valid():
            file, pasted = form.cleaned_data.pop("file"), form.cleaned_data.pop("pasted")
            name, content = (file.name, file.read()) if file else ("Pasted addresses", pasted.encode())
            return self.back(uploads.upload(name, content, by=request.user, **form.cleaned_data))
        return self.render(
            request,
            "form",
            "Upload a roster",
            form=form,
            intro="Any list with a column of addresses will do, such as a gradebook or a shop's orders. "
            "You see a preview before anything is written.",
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

    @page("<int:pk>/left-out/", needs="view")
    def left_out(self, request: HttpRequest, roster: RosterImport) -> HttpResponseBase:
        if not roster.has_files:
            raise Refusal(uploads.GONE)
        return download("rows-left-out", files.read_rows(roster, files.Part.LEFT_OUT))

    @page("<int:pk>/confirm/", needs="add", post=True)
    def confirm_import(self, request: HttpRequest, roster: RosterImport) -> HttpResponse:
        """Choices that the preview did not reflect are previewed first, whichever button was pressed."""
        seen = request.POST.get("revision", "")
        revision = int(seen) if seen.isdecimal() and len(seen) < 9 else 0
        form = _form(roster, request.POST)
        if not seen or not (form.has_changed() or "preview" in request.POST):
            uploads.confirm(roster, revision)
        elif not form.is_valid():
            return self.detail(request, roster, form)
        else:
            uploads.revise(roster, form.choices(), notify=form.cleaned_data["notify"], revision=revision)
            if "preview" not in request.POST:
                self.message_user(request, "You changed a choice, so nothing was imported yet.", "warning")
        return self.back(roster)

    def detail(
        self, request: HttpRequest, roster: RosterImport, form: PreviewForm | None = None
    ) -> HttpResponse:
        title = f"Roster {roster}"
        if roster.is_running:
            return self.render(request, "roster", title, roster=roster, percent=uploads.percent_done(roster))
        is_refused = roster.state == roster.State.REFUSED and roster.counts.get(Outcome.WRONG)
        outcome = request.GET.get("outcome", Outcome.WRONG if is_refused else "")
        number = page_number(request)
        start = (number - 1) * ROWS_PER_PAGE
        rows = list(islice(uploads.report_rows(roster, outcome), start, start + ROWS_PER_PAGE + 1))
        form, counts = form or _form(roster), roster.counts | roster.notices
        may_change = request.user.has_perm("backoffice.add_rosterimport")
        context = {
            "roster": roster,
            "form": form,
            "layout": form.layout,
            "is_open": may_change and roster.has_files and roster.state != roster.State.DONE,
            "counts": [(name, counts.get(name, 0)) for name in Outcome],
            "has_left_out": counts.get(Outcome.WRONG) or counts.get(Outcome.LEFT_OUT),
            "questions": [
                (name, POINTED_OUT[name], counts.get(name, 0), form[answer])
                for name, answer in ANSWERS.items()
                if counts.get(name) or form[answer].value()
            ],
            "outcome": outcome,
            "lines": rows[:ROWS_PER_PAGE],
            "number": number,
            "more": len(rows) > ROWS_PER_PAGE,
        }
        return self.render(request, "roster", title, **context)


def _form(roster: RosterImport, data: object = None) -> PreviewForm:
    layout = files.read_layout(roster)
    return PreviewForm(data, uploads.choices_of(roster), layout, notify=roster.notify)
