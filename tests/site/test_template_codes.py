"""A template cannot name an enum's member, and its comparison with a misspelt value is just false."""

import re

from assessments.attempts.models import State
from assessments.attempts.rules.bars import Bar
from assessments.backoffice.models import RosterImport
from assessments.bookings.models import Status
from assessments.catalog.models import Offering
from assessments.certificates.issuing import News
from assessments.certificates.models import Revocation
from assessments.cohorts.progress import CohortStage
from assessments.entitlements.models import Validity
from assessments.orders.models import order
from assessments.students.progress import Step
from assessments.students.searching import Shelf
from integrations.mettl.sittings import COMPLETED
from integrations.payments import Dispute

#: What templates compare, and the values that it can have.
VALUES = {
    "attempt.state": State,
    "booking.state": Status,
    "candidate.sitting.status": [COMPLETED],
    "certificate.lapse": Revocation,
    "certificate.revocation": Revocation,
    "entitlement.status": Validity,
    "form.shelf": Shelf,
    "line.stage": CohortStage,
    "news": News,
    "offering.counting": Offering.Counting,
    "order.entitlement.status": Validity,
    "order.method": order.Method,
    "order.state": order.State,
    "payment.dispute": Dispute,
    "progress.code": [*Bar, *Step],
    "roster.state": RosterImport.State,
    "shelf": Shelf,
    "standing.refusal.code": Bar,
    "step.code": [*Bar, *Step],
}
#: Django's and allauth's own, and a CSS class.
NOT_CODES = {"field.widget_type", "message.level_tag", "request.resolver_match.route", "way.id", "state"}


def test_templates_compare_only_with_codes_that_exist(pytestconfig):
    files = (pytestconfig.rootpath / "templates").rglob("*.*")
    text = " ".join(file.read_text() for file in files if file.suffix in (".html", ".txt"))

    compared = re.findall(r"""([\w.]+) (?:==|!=|in|not in) ["']([^"']*)["']""", text)

    assert {name for name, _ in compared} == VALUES.keys() | NOT_CODES
    used = {(name, code) for name, codes in compared if name in VALUES for code in codes.split()}
    assert {(name, code) for name, code in used if code not in list(VALUES[name])} == set()
