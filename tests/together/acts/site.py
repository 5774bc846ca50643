"""The site as every play finds it."""

from assessments.entitlements import models
from tests.world import key_of

from ..doors import days_from_now
from ..ledger import Offer, Plan, Student
from ..play import opening


@opening(0)
def three_tests_and_a_plan(play):
    payload, span = days_from_now(0, 45)
    for slug, window, terms in [
        ("ethics", None, {}),
        ("valuation", None, {"is_paid": True, "certificate_months": 3}),
        ("charter", payload, {"is_paid": True, "proctoring": "LIVE_PROCTORING"}),
    ]:
        terms = {"attempts_allowed": 2, "pass_mark": 50, "gives_certificate": True, **terms}
        row = play.world.offer(slug, paid="is_paid" in terms, window=window, **terms)
        play.ledger.offers.append(Offer(row, key_of(row), [slug], window and span, row.title, **terms))
    offers = play.ledger.offers[1:]
    form = {"title": "Bundle", "slug": "bundle", "offerings": [offer.row.pk for offer in offers]}
    play.admin.post("/admin/entitlements/plan/add/", form)
    play.ledger.plans.append(Plan(models.Plan.objects.get(), ["bundle"], offers))


@opening(0)
def three_students(play):
    for first, last in [("Asha", "Rao"), ("Ben", "Okafor"), ("Carla", "Ruiz")]:
        browser = play.world.student(f"{first.lower()}@example.org", first, last)
        play.ledger.students.append(Student(browser, first, last, [browser.email]))
