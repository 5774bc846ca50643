"""What the demo shows a stranger: descriptions, and an exam that is bought and then booked."""

from datetime import UTC, timedelta

from django.utils import timezone

from assessments.backoffice.catalog.publishing import publish
from assessments.catalog import runs
from assessments.catalog.mirror import sync_catalog
from assessments.catalog.models import Offering, Schedule, Visibility
from assessments.entitlements.models import Plan
from assessments.orders.models import Price
from integrations.mettl.windows import Span
from integrations.sandbox import Sandbox

DESCRIPTIONS = {
    "free-valuation": "Find out in a quarter of an hour how well you know multiples and cash flows.",
    "paid-valuation": "Value a company from its accounts, and defend your figure in a written answer.",
    "valuation-final": "The closing exam of the valuation course, with a proctor who watches live.",
    "modelling": "Build a three-statement model, and test it against a change in the assumptions.",
    "spreadsheets": "Lookups, pivot tables and the habits that keep a model free of mistakes.",
    "accounting": "Read a balance sheet, an income statement and a cash flow statement with confidence.",
    "credit-analysis": "Judge whether a borrower can repay. Choose one of three dates.",
    "analyst": (
        "<p>Show employers that you can value a business, and get a certificate that anyone can check.</p>"
        "<h3>What it covers</h3><ul><li>Discounted cash flow and the cost of capital</li>"
        "<li>Comparable companies and transactions</li><li>From enterprise value to a share price</li></ul>"
    ),
}
PLAN = "Both paid valuation tests for a year, each with its own certificate."


def add_dated_exam(sandbox: Sandbox, instructions: str) -> None:
    """Its first date is open and can still be booked, so it can be sat at once."""
    today = timezone.now().replace(hour=0, minute=0, second=0, microsecond=0)
    first = Span(today - timedelta(days=1), today + timedelta(days=10, hours=18))
    assessment = sandbox.mettl.add_assessment("Valuation Analyst Exam", instructions=instructions)
    key = sandbox.mettl.add_schedule(assessment, "First sitting", window=runs.window_of(first, UTC).payload())
    sync_catalog()
    terms = {"is_paid": True, "pass_mark": 60, "gives_certificate": True, "certificate_months": 24}
    exam, _ = publish(Schedule.objects.get(access_key=key), slug="analyst", **terms)
    runs.add_schedule(exam, exam.schedule, capacity=200, booking_closes_at=first.closes)
    for days, capacity in [(21, 40), (49, 8)]:
        opens = today + timedelta(days=days, hours=9)
        runs.add_date(exam, Span(opens, opens + timedelta(hours=3)), UTC, capacity=capacity)
    Price.objects.create(offering=exam, amount=129_00, currency="EUR", retake_amount=59_00, access_days=180)


def make_public(plan: Plan) -> None:
    """The tests without a description stay for those who are signed in."""
    for slug, description in DESCRIPTIONS.items():
        Offering.objects.filter(slug=slug).update(description=description, visibility=Visibility.PUBLIC)
    plan.description, plan.visibility = PLAN, Visibility.PUBLIC
    plan.save()
