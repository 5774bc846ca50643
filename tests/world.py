"""The portal and its simulated vendors, as tests drive them: through real URLs, and at HTTP."""

import html
import importlib.util
import io
import os
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import time, timedelta
from unittest import mock
from urllib.parse import urlsplit

import pytest
from django.contrib.auth.models import Group
from django.core import mail
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from assessments.attempts.acts import granting
from assessments.attempts.models import Attempt
from assessments.backoffice.catalog.publishing import publish
from assessments.catalog.mirror import find_schedule
from assessments.catalog.models import Offering
from integrations.inbox.models import Event
from integrations.inbox.processing import process_next
from integrations.mettl.dates import parse_zone
from integrations.mettl.windows import Window
from integrations.outbox.models import Job
from integrations.outbox.runner import run_all
from integrations.outbox.work import KINDS
from portal.accounts.models import User

PASSWORD = "a long test password"
SIGN_IN_PAGES = ("/accounts/login/", "/accounts/reauthenticate/", "/admin/login/")


def text_of(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.content.decode())).split())


def asks_to_sign_in(response):
    return urlsplit(response.headers.get("Location", "")).path.startswith(SIGN_IN_PAGES)


def command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def settings_with(**variables):
    """The portal's settings as this environment would make them."""
    with mock.patch.dict(os.environ, variables):
        spec = importlib.util.find_spec("portal.settings")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return vars(module)


def window(opens_in_days, closes_in_days):
    today = timezone.now().date()
    days = [today + timedelta(days=days) for days in (opens_in_days, closes_in_days)]
    return Window(*days, time(0), time(23, 59), parse_zone("UTC")).payload()


def mails(subject=""):
    return [message for message in mail.outbox if subject in message.subject]


def link_in(message):
    return urlsplit(re.search(r"https?://\S+/accounts/\S+", message.body)[0]).path


def at_once(*calls):
    """Run each in a thread with a database connection of its own, all released together."""
    gate = threading.Barrier(len(calls))

    def run(call):
        try:
            connection.ensure_connection()
            gate.wait()
            return call()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


class Person(Client):
    """A browser that stays signed in however far the clock moves.

    A sign-in page shows no marks and changes nothing, so a test that met one would prove nothing. Being sent
    to one fails the test, unless it asks with `is_sent_to_sign_in` or sets `may_be_sent_to_sign_in`.
    """

    may_be_sent_to_sign_in = False

    def __init__(self, user):
        super().__init__()
        self.user, self.email = user, user.email
        self.force_login(user)
        session = self.session
        session.set_expiry(timedelta(days=100 * 365))
        session.save()

    def request(self, **request):
        response = super().request(**request)
        if asks_to_sign_in(response) and not self.may_be_sent_to_sign_in:
            pytest.fail(f"{self.email} was sent from {request['PATH_INFO']} to {response['Location']}")
        return response

    def is_sent_to_sign_in(self, path="/"):
        with mock.patch.object(self, "may_be_sent_to_sign_in", True):
            return asks_to_sign_in(self.get(path))

    def read(self, target="/"):
        response = self.get(target if isinstance(target, str) else target.get_absolute_url(), follow=True)
        assert response.status_code == 200
        if not response.wsgi_request.user.is_authenticated:  # A public page sends nobody to sign in.
            pytest.fail(f"{self.email} read {response.wsgi_request.path} as a stranger")
        return text_of(response)

    def press_start(self, offering, **details):
        return self.post(f"/tests/{offering.slug}/start/", details, follow=True)

    def launch(self, attempt):
        return self.get(f"/attempts/{attempt.uuid}/launch/")["Location"]

    def act(self, action, *rows, **answers):
        """Run an admin action on these rows, and answer what it asks."""
        meta = rows[0]._meta
        data = {"action": action, "_selected_action": [row.pk for row in rows], "confirmed": 1, **answers}
        return text_of(self.post(f"/admin/{meta.app_label}/{meta.model_name}/", data, follow=True))

    def change_address(self, world, email):
        self.post("/accounts/email/", {"email": email, "action_add": ""})
        world.work()
        self.post(link_in([m for m in mails() if m.to == [email]][-1]))
        self.user.refresh_from_db()
        self.email = self.user.email


class World:
    def __init__(self, sandbox, clock):
        self.sandbox, self.clock = sandbox, clock
        self.mettl, self.examunit, self.faults = sandbox.mettl, sandbox.examunit, sandbox.faults
        self.stripe, self.razorpay = sandbox.stripe, sandbox.razorpay

    def offer(self, slug="valuation", *, paid=False, proctored=False, window=None, assessment=None, **fields):
        assessment_id = self.mettl.add_assessment(slug.replace("-", " ").title(), **(assessment or {}))
        key = self.mettl.add_schedule(assessment_id, window=window)
        proctoring = Offering.Proctoring.LIVE if proctored else ""
        publish(find_schedule(key), slug=slug, is_paid=paid, proctoring=proctoring)
        Offering.objects.filter(slug=slug).update(**fields)
        return Offering.objects.get(slug=slug)

    def student(self, email="asha@example.org", first_name="Asha", last_name="Rao", **fields):
        names = {"first_name": first_name, "last_name": last_name}
        return Person(User.objects.create_user(email, PASSWORD, verified=True, **names, **fields))

    def admin(self):
        return Person(
            User.objects.filter(is_superuser=True).first()
            or User.objects.create_superuser("admin@example.org", PASSWORD)
        )

    def staff(self, group):
        person = self.student(f"{group.split()[0].lower()}@example.org", is_staff=True)
        person.user.groups.add(Group.objects.get(name=group))
        return person

    def grant(self, person, target, **terms):
        return granting.grant(getattr(person, "email", person), target, **terms)[0]

    def post(self, delivery):
        body, headers = delivery.request()
        content_type = headers.pop("Content-Type")
        return Client().post(urlsplit(delivery.url).path, body, content_type=content_type, headers=headers)

    def lose_events(self):
        return self.sandbox.courier.take()

    def work(self, *, events=True):
        """Deliver the vendors' events and do the workers' work, until there is none."""
        busy = True
        while busy:
            deliveries = self.sandbox.courier.take()
            for delivery in deliveries if events else []:
                assert self.post(delivery).status_code == 200
            busy = process_next() + run_all() + bool(deliveries)
        crashes = Job.objects.filter(last_error__regex=r"^\w+(Error|Exist|Returned): ").values_list(
            "last_error"
        )
        errors = [*crashes, *Event.objects.exclude(last_error="").values_list("last_error")]
        assert not errors, errors

    def beat(self):
        """Owe the recurring work, as beat does, and do what is due."""
        for work in KINDS.values():
            if work.every:
                work.ensure()
        self.work()

    def later(self, *, events=True, **duration):
        self.clock.shift(timedelta(**duration))
        self.work(events=events)

    def start(self, student, offering):
        """Press Start, and let the worker register them."""
        student.press_start(offering)
        self.work()
        return Attempt.objects.filter(user=student.user, offering=offering).last()

    def begin(self, student, offering):
        attempt = self.start(student, offering)
        student.launch(attempt)
        if attempt.session:
            self.examunit.admit(attempt.session.candidate_id)
        self.mettl.begin(*seat_of(attempt))
        return self.settled(attempt)

    def finish(self, attempt, marks=7.5, **how):
        self.mettl.finish(*seat_of(attempt), marks, **how)
        return self.settled(attempt)

    def sit(self, student, offering, marks=7.5, **how):
        return self.finish(self.begin(student, offering), marks, **how)

    def settled(self, attempt):
        self.work()
        return fresh(attempt)


def fresh(row):
    return type(row).objects.get(pk=row.pk)


def key_of(offering):
    return offering.schedule.access_key


def seat_of(attempt):
    return attempt.seat.schedule.access_key, attempt.seat.email


def story(attempt):
    return " ".join(entry.text for entry in attempt.timeline.all())
