"""Filling in the admin's forms for Mettl."""

import html
import re

from django.core.files.uploadedfile import SimpleUploadedFile

from assessments.catalog.models import Schedule

ASSESSMENTS, SCHEDULES = "/admin/catalog/assessment/", "/admin/catalog/schedule/"
SCHEDULE = {"name": "June", "timing": "always", "zone": "UTC+00:00", "access": "OpenForAll", "camera": "OFF"}
WINDOW = {"first_day": "2031-04-03", "opens_at": "08:00", "last_day": "2031-04-05", "closes_at": "18:00"}


def png(size=100, name="picture.png"):
    return SimpleUploadedFile(name, b"\x89PNG".ljust(size))


def errors_of(response):
    return {name: " ".join(problems) for name, problems in response.context["form"].errors.items()}


def as_shown(response):
    """The form, as a browser would send it back untouched."""
    values = {field.name: field.value() for field in response.context["form"]}
    sent = {name: value for name, value in values.items() if value is not None and value is not False}
    hidden = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.content.decode())
    return sent | {name: html.unescape(value) for name, value in hidden}


def edit_url(key):
    return f"{SCHEDULES}{Schedule.objects.get(access_key=key).pk}/edit/"


def new_assessment(*skills, **fields):
    form = {"name": "New", "duration": 20, "skills-TOTAL_FORMS": len(skills), "skills-INITIAL_FORMS": 0}
    usual = {
        "section": "One",
        "skill": "Multiples",
        "level": "easy",
        "type": "AllType",
        "questions": 1,
        "right": 1,
        "wrong": 0,
    }
    for number, skill in enumerate(skills):
        form |= {f"skills-{number}-{name}": value for name, value in (usual | skill).items()}
    return form | fields
