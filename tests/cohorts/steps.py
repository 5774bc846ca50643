"""A cohort's pages, as a coordinator uses them."""

import csv
import io
import re
from urllib.parse import urlencode

from django.utils import timezone

from assessments.attempts.models import Attempt, Result, Seat
from assessments.cohorts.models import Cohort
from tests.world import text_of


def page_of(name, page="change", **query):
    return f"/admin/cohorts/cohort/{Cohort.objects.named(name).pk}/{page}/?{urlencode(query)}"


def exported(person, name, page="change", **query):
    file = person.get(page_of(name, page, download="csv", **query)).getvalue()
    return list(csv.DictReader(io.StringIO(file.decode("utf-8-sig"))))


def stages(person, name, page="change", **query):
    return {row["email"].split("@")[0]: row["stage"] for row in exported(person, name, page, **query)}


def hidden_in(response):
    return dict(re.findall(r'type="hidden" name="(key|shown)" value="([^"]*)"', response.content.decode()))


class Preview:
    def __init__(self, person, name, kind, whom=None, **answers):
        self.person, self.url = person, page_of(name, "act", kind=kind, **(whom or {}))
        answers |= hidden_in(person.get(self.url))
        shown = person.post(self.url, answers)
        self.text, self.answers = text_of(shown), answers | hidden_in(shown)

    def confirm(self, **changes):
        return self.person.post(self.url, {**self.answers, "confirmed": 1, **changes}, follow=True)


def add_sponsor(admin, name, email="dana@acme.example", last_day="2031-06-12"):
    answers = {"email": email, "name": "Dana Weiss of Acme", "ends_at": last_day}
    return text_of(admin.post(page_of(name, "sponsor"), answers, follow=True))


def sat(user, test, marks=None, *, out_of=10, released=True, state="graded", **fields):
    seat, _ = Seat.objects.get_or_create(schedule=test.schedule, email=user.email, user=user)
    now, number = timezone.now(), user.attempts.filter(offering=test).count() + 1
    facts = {"released_at": now if released and marks is not None else None, "started_at": now, **fields}
    attempt = Attempt.objects.create(user=user, offering=test, seat=seat, state=state, number=number, **facts)
    if marks is not None:
        Result.objects.create(attempt=attempt, marks=marks, max_marks=out_of, pass_mark=test.pass_mark)
    return attempt
