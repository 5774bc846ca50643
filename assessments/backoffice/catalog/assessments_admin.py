from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.catalog import editing, work
from assessments.catalog.html import sanitise
from assessments.catalog.mirror import sync_catalog
from assessments.catalog.models import Assessment
from integrations.vendors import mettl_client

from ..admin.base import ReadOnlyAdmin
from ..admin.pages import only_if, page
from .clock_changes import warn_of_clock_change
from .mettl_forms.account import LogoForm, WhiteLabelForm
from .mettl_forms.assessments import AssessmentForm, SettingsForm
from .mettl_forms.schedules import ScheduleForm


@admin.register(Assessment)
class AssessmentAdmin(ReadOnlyAdmin[Assessment]):
    list_display = ["name", "id", "duration", "at_mettl"]
    list_filter = ["is_deleted"]
    search_fields = ["name"]
    fields = [
        "name",
        "id",
        "duration",
        "section_names",
        "shown_instructions",
        "shows_report_on_exit",
        "at_mettl",
    ]

    @admin.display(description="At Mettl", ordering="is_deleted")
    def at_mettl(self, assessment: Assessment) -> str:
        return "Deleted" if assessment.is_deleted else "Listed"

    @admin.display(description="Sections")
    def section_names(self, assessment: Assessment) -> str:
        return ", ".join(section["name"] for section in assessment.sections)

    @admin.display(description="Instructions")
    def shown_instructions(self, assessment: Assessment) -> str:
        return assessment.instructions_html

    @page("sync/", "Sync with Mettl", post=True)
    def sync(self, request: HttpRequest) -> HttpResponse:
        return self.done(request, "Synced {} assessments and {} schedules.".format(*sync_catalog()))

    @page("create/", "Create an assessment", needs="add")
    def create(self, request: HttpRequest) -> HttpResponse:
        form, made = AssessmentForm(request.POST or None), []
        if form.send(lambda: made.append(editing.create_assessment(form.payload()))):
            return self.done(request, "The assessment was created at Mettl. Now give it a schedule.", made[0])
        return self.render(request, "assessment", "Create an assessment", form=form, submit="Create at Mettl")

    @page("prebuilt/", "Pre-built tests", needs="add")
    def prebuilt(self, request: HttpRequest) -> HttpResponse:
        client = mettl_client()
        tests = {test.id: test for test in client.prebuilt_tests()}
        if chosen := [id for id in tests if str(id) in request.POST.getlist("test")]:
            for outcome in client.add_prebuilt_tests(chosen):
                name = tests[outcome.id].name if outcome.id in tests else outcome.id
                if outcome.added:
                    self.message_user(request, f"“{name}” was added. It is listed after the next sync.")
                else:
                    self.message_user(request, f"“{name}” was not added: {outcome.message}", messages.ERROR)
            work.SYNC.owe()
            return self.back()
        listed = [(test, sanitise(test.description)) for test in tests.values()]
        return self.render(request, "prebuilt", "Mettl's pre-built tests", tests=listed)

    @page("account/", "Mettl account", needs="view")
    def account(self, request: HttpRequest) -> HttpResponse:
        return self.render(request, "account", "Mettl account", account=mettl_client().account())

    @page("account/logo/")
    def logo(self, request: HttpRequest) -> HttpResponse:
        form = LogoForm(request.POST, request.FILES) if request.method == "POST" else LogoForm()
        if form.send(lambda: mettl_client().upload_logo(form.cleaned_data["logo"])):
            self.message_user(request, "Mettl has the new logo.")
            return redirect(self.url("account"))
        return self.render(request, "form", "Logo on Mettl's pages", form=form, submit="Upload")

    @page("account/white-label/")
    def white_label(self, request: HttpRequest) -> HttpResponse:
        present = {} if request.method == "POST" else mettl_client().account().white_label_info
        form = WhiteLabelForm(request.POST or None, request.FILES or None, present=present)
        if form.send(lambda: mettl_client().set_white_label(**form.arguments())):
            self.message_user(request, "Mettl has the new look.")
            return redirect(self.url("account"))
        return self.render(request, "form", "The look of Mettl's pages", form=form, submit="Save at Mettl")

    @only_if(lambda assessment: not assessment.is_deleted)
    @page("<int:pk>/settings/", "Edit settings")
    def edit_settings(self, request: HttpRequest, assessment: Assessment) -> HttpResponse:
        present = {} if request.method == "POST" else mettl_client().assessment(assessment.pk).settings()
        form = SettingsForm(request.POST or None, initial=present)
        if form.send(lambda: editing.edit_assessment(assessment.pk, form.changes())):
            self.log_change(request, assessment, form.summary())
            return self.done(request, "The settings were saved at Mettl.", assessment)
        return self.render(request, "form", f"Settings of {assessment}", form=form, submit="Save at Mettl")

    @only_if(lambda assessment: not assessment.is_deleted)
    @page("<int:pk>/schedule/", "Create a schedule", needs="catalog.add_schedule")
    def create_schedule(self, request: HttpRequest, assessment: Assessment) -> HttpResponse:
        form, made = ScheduleForm(request.POST or None), []

        def create() -> None:
            access, invite = form.cleaned_data["access"], form.cleaned_data["invite"]
            made.append(editing.create_schedule(assessment, form.payload(), access=access, invite=invite))

        if form.send(create):
            self.message_user(
                request, "The schedule was created at Mettl. Publish it to offer it to students."
            )
            warn_of_clock_change(request, form.window())
            return redirect("admin:catalog_schedule_change", made[0].pk)
        return self.render(
            request, "form", f"New schedule for {assessment}", form=form, submit="Create at Mettl"
        )
