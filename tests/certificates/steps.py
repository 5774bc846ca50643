"""What students, staff and strangers do with a certificate."""

import io
import unicodedata

import pypdf
from django.test import Client

from assessments.certificates.models import Certificate
from tests.world import fresh, seat_of, text_of

CERTIFIED = {"pass_mark": 60, "gives_certificate": True}
VALID, INVALID = "This certificate is valid.", "This certificate is no longer valid."


def public_page(attempt):
    return text_of(Client().get(f"/certificates/{attempt.certificate_code}/"))


def download(student, attempt):
    return student.get(f"/attempts/{attempt.uuid}/certificate.pdf", follow=True)


def pdf_page(student, attempt):
    [page] = pypdf.PdfReader(io.BytesIO(download(student, attempt).content)).pages
    return page


def printed(student, attempt):
    return " ".join(unicodedata.normalize("NFKC", pdf_page(student, attempt).extract_text()).split())


def regrade(world, attempt, marks):
    world.mettl.grade(*seat_of(attempt), marks)
    world.work()


def edit_offering(world, offering, **changes):
    """In its own form. Returns the page that follows."""
    admin, url = world.admin(), f"/admin/catalog/offering/{offering.pk}/change/"
    shown = {field.name: field.value() for field in admin.get(url).context["adminform"].form} | changes
    sent = {name: value for name, value in shown.items() if value is not None and value is not False}
    response = admin.post(url, sent, follow=True)
    assert response.redirect_chain
    world.work()
    return text_of(response)


def open_form(person, url):
    """Returns a function that sends the form as it is now shown, with further answers."""
    shown = {field.name: field.value() or "" for field in person.get(url).context["form"]}
    return lambda **answers: text_of(person.post(url, shown | answers, follow=True))


def admin_page(attempt, name="change"):
    return f"/admin/certificates/certificate/{Certificate.objects.get(attempt=attempt).pk}/{name}/"


def decide(world, attempt, act, reason="We checked.", **answers):
    page = open_form(world.admin(), admin_page(attempt, act))(reason=reason, **answers)
    world.work()
    return page


def review(world, attempt, decision):
    """The worker has yet to hear of it."""
    admin = world.admin()
    form = admin.get(f"/admin/backoffice/review/{attempt.pk}/change/").context["decision_form"]
    shown = {field.name: field.value() or "" for field in form}
    admin.post(
        f"/admin/backoffice/review/{attempt.pk}/decide/",
        shown | {"decision": decision, "reason": "We looked."},
    )
    assert fresh(attempt).decision == decision
