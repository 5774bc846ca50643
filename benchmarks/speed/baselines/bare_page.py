"""The least that a student's page can do: pass the middleware, and say who is signed in."""

from django.http import HttpResponse
from django.urls import path

from assessments.students.views.requests import StudentRequest, student_page


@student_page
def page(request: StudentRequest) -> HttpResponse:
    return HttpResponse(request.user.email, content_type="text/plain")


urlpatterns = [path("", page)]
