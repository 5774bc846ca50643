"""The home page of section 11 of Mettl's API document: list the schedules, then ask for each status."""

from django.http import HttpResponse
from django.urls import path
from django.utils.html import format_html_join

from assessments.students.views.requests import StudentRequest, student_page
from integrations.mettl import Refused
from integrations.mettl.sittings import TO_BE_TAKEN
from integrations.vendors import mettl_client


@student_page
def home(request: StudentRequest) -> HttpResponse:
    client, rows = mettl_client(), []
    for schedule in client.schedules():
        try:
            status = client.candidate(schedule.access_key, request.user.email).sitting.status
        except Refused as error:
            if error.code != "E009":  # Not registered yet.
                raise
            status = TO_BE_TAKEN
        rows.append((schedule.name, status))
    return HttpResponse(format_html_join("", "<li>{}: {}</li>", rows))


urlpatterns = [path("", home)]
