"""The demo's sample data. It is made the way that real data is: through the sandbox's HTTP API."""

import secrets
from datetime import time, timedelta
from functools import partial
from typing import Any

from django.utils import timezone

from assessments.attempts import work
from assessments.attempts.acts.granting import grant
from assessments.attempts.acts.starting import launch, start
from assessments.attempts.models import Attempt, Seat
from assessments.backoffice.catalog.publishing import publish
from assessments.catalog.mirror import sync_catalog
from assessments.catalog.models import Offering, Schedule
from assessments.entitlements.models import Plan
from assessments.orders.models import Price
from integrations.mettl.dates import parse_zone
from integrations.mettl.windows import Window
from integrations.outbox.mail import MAIL
from integrations.outbox.models import Lane
from integrations.outbox.runner import run_next
from integrations.sandbox import Sandbox
from portal.accounts.models import User

from . import catalog, dates

PEOPLE = {
    "Free student": ("free@example.org", "Farah", "Haddad"),
    "Paid student": ("paid@example.org", "Albert", "Smith"),
    "Admin": ("admin@example.org", "Ada", "Okafor"),
}
INSTRUCTIONS = (
    "<p>Four questions on how businesses are valued.</p><ul><li>You can move between the questions.</li>"
    "<li>There is no negative marking.</li><li>The test is sent in when its time is up.</li></ul>"
)
COUNTRY = {"name": "Country", "required": True, "values": ["India", "Spain", "United Arab Emirates", "Other"]}
PAID = {"is_paid": True, "gives_certificate": True}


def _window(first: int, last: int, *, daily: bool = False) -> dict[str, str]:
    days = [timezone.localdate() + timedelta(days=number) for number in (first, last)]
    return Window(days[0], days[1], time(8), time(18), parse_zone("UTC+05:30"), daily).payload()


def _tests() -> dict[str, tuple[str, dict[str, Any], dict[str, Any] | None, dict[str, Any]]]:
    """For each slug: its name, and the particulars of its assessment, its window and its offering."""
    proctored = PAID | {
        "proctoring": Offering.Proctoring.LIVE,
        "allow_calculator": True,
        "attempts_allowed": 2,
    }
    return {
        "free-valuation": (
            "Free Test for Financial Valuation",
            {"duration": 15},
            None,
            {"attempts_allowed": 3},
        ),
        "paid-valuation": (
            "Paid Test for Financial Valuation",
            {"fields": [COUNTRY], "written": True},
            None,
            PAID,
        ),
        "valuation-final": ("Valuation Final Exam", {"duration": 60}, None, proctored),
        "modelling": ("Financial Modelling Exam", {"duration": 90}, _window(14, 17, daily=True), {}),
        "markets": ("Capital Markets Challenge", {"duration": 45}, _window(-20, -10), {}),
        "spreadsheets": ("Spreadsheets for Analysts", {"duration": 20}, None, {}),
        "case-study": ("Equity Research Case Study", {"written": True}, None, {}),
        "accounting": ("Accounting Basics", {}, None, {"attempts_allowed": 2, "gives_certificate": True}),
    }


def load_sample(sandbox: Sandbox) -> dict[str, tuple[str, str]]:
    """Returns each role's address and password."""
    mettl, keys = sandbox.mettl, {}
    for slug, (name, assessment, window, _) in _tests().items():
        assessment_id = mettl.add_assessment(name, instructions=INSTRUCTIONS, **assessment)
        keys[slug] = mettl.add_schedule(assessment_id, "Main sitting", window=window)
    mettl.add_schedule(mettl.add_assessment("Statistics Refresher"), "Not published yet")
    sync_catalog()
    tests = {
        slug: publish(Schedule.objects.get(access_key=keys[slug]), slug=slug, pass_mark=60, **fields)[0]
        for slug, (*_, fields) in _tests().items()
    }
    plan = Plan.objects.create(title="Paid student", slug="paid-student")
    plan.offerings.set([tests["paid-valuation"], tests["valuation-final"]])
    Price.objects.create(offering=tests["paid-valuation"], amount=49_00, currency="EUR", retake_amount=19_00)
    Price.objects.create(offering=tests["valuation-final"], amount=4999_00, currency="INR", access_days=90)
    Price.objects.create(plan=plan, amount=89_00, currency="EUR", access_days=365)
    catalog.add_dated_exam(sandbox, INSTRUCTIONS)
    dates.add_test_with_dates(sandbox, INSTRUCTIONS)
    catalog.make_public(plan)

    logins, users = {}, {}
    for role, (email, first_name, last_name) in PEOPLE.items():
        logins[role] = email, secrets.token_urlsafe(9)
        create = (
            User.objects.create_superuser
            if role == "Admin"
            else partial(User.objects.create_user, verified=True)
        )
        users[role] = create(*logins[role], first_name=first_name, last_name=last_name)
    # A slip, for Support to mend.
    grant("yusuf@exmaple.org", plan, reference="order-1002", first_name="Yusuf")
    paid = users["Paid student"]
    flagged = User.objects.create_user(
        "noor@example.org", verified=True, first_name="Noor", last_name="Rahman"
    )
    for student in (paid, flagged):
        grant(student.email, plan, reference="order-1001", cohort="Spring")
    grant(paid.email, tests["paid-valuation"], valid_until=timezone.now() + timedelta(days=5))
    grant(paid.email, tests["modelling"])
    grant(paid.email, tests["markets"])

    for student, marks in [(paid, 7.5), (users["Free student"], 5), (flagged, 10)]:
        _enter(student, tests["accounting"])
        mettl.begin(keys["accounting"], student.email, at=timezone.now().timestamp() - 754)
        mettl.finish(keys["accounting"], student.email, marks)
    _enter(paid, tests["case-study"])
    mettl.sit(keys["case-study"], paid.email, None)
    _enter(paid, tests["spreadsheets"])
    mettl.begin(keys["spreadsheets"], paid.email)
    _sit_with_flags(sandbox, _enter(flagged, tests["valuation-final"]))
    work.fetch(Seat.objects.all())
    _catch_up()
    return logins


def _catch_up() -> None:
    """Do the worker's work, but send no mail about the past."""
    while True:
        MAIL.jobs().delete()
        if not any(run_next(lane) for lane in Lane):
            return


def _enter(student: User, offering: Offering) -> Attempt:
    attempt = start(student, offering)
    _catch_up()
    launch(attempt)
    return Attempt.objects.get(pk=attempt.pk)


def _sit_with_flags(sandbox: Sandbox, attempt: Attempt) -> None:
    assert attempt.session is not None
    assert attempt.session.candidate_id is not None
    now, key = timezone.now(), attempt.offering.schedule.access_key
    story = [
        (50, "SESSION_JOINED", None),
        *(
            (49, kind, None)
            for kind in ("CONNECTED", "CAMERA_STARTED", "AUDIO_STARTED", "SCREENSHARE_STARTED")
        ),
        (46, "IDENTITY_CHECK_STEP_CHANGED", "ID_CARD"),
        (44, "SESSION_APPROVAL_REQUESTED", None),
        (42, "SESSION_APPROVED", None),
        (40, "SESSION_STARTED", None),
        (25, "CAMERA_STOPPED", None),
        (21, "CAMERA_STARTED", None),
        (20, "MANUAL", "A second voice was heard while the camera was off."),
    ]
    for minutes_ago, kind, data in story:
        sandbox.examunit.report(
            attempt.session.candidate_id, kind, data, at=now - timedelta(minutes=minutes_ago)
        )
    sandbox.mettl.begin(key, attempt.seat.email, at=(now - timedelta(minutes=39)).timestamp())
    sandbox.mettl.finish(key, attempt.seat.email, 10)
