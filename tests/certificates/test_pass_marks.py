import csv
import re

import pytest
from django.test import Client

from tests.certificates.steps import CERTIFIED, INVALID, VALID, edit_offering, open_form, public_page, regrade
from tests.world import command, fresh, mails, story, text_of


def past_results(offering):
    return f"/admin/catalog/offering/{offering.pk}/past-results/"


def sat(world, offering, **marks):
    return [world.sit(world.student(f"{name}@example.org"), offering, one) for name, one in marks.items()]


@pytest.mark.slow
def test_a_result_keeps_the_pass_mark_that_judged_it_everywhere(world):
    asha, offering, admin = world.student(), world.offer(pass_mark=60), world.admin()
    attempt = world.sit(asha, offering, 6.5)

    assert "Past results and certificates stay as they are" in edit_offering(world, offering, pass_mark=70)
    sat(world, offering, ben=6.5)
    edit_offering(world, offering, pass_mark=None)

    assert "Passed Percentage 65% Pass mark 60%" in asha.read(attempt)
    assert "Finished 2 Passed 1" in admin.read(f"/admin/catalog/offering/{offering.pk}/statistics/")
    rows = csv.DictReader(command("export_results").splitlines())
    assert [(float(row["percentage"]), row["passed"]) for row in rows] == [(65, "yes"), (65, "no")]
    token = re.search(
        r"portal_\S+",
        text_of(admin.post("/admin/backoffice/apitoken/add/", {"name": "Shop", "reads_results": "on"})),
    )
    items = Client(headers={"Authorization": f"Bearer {token[0]}"}).get("/api/results").json()["items"]
    assert [(item["pass_mark"], item["passed"]) for item in items] == [(60, True), (70, False)]
    assert not mails("changed")


def test_a_higher_mark_is_applied_after_a_preview_with_a_reason_a_history_and_a_mail(world):
    offering, admin = world.offer(**CERTIFIED), world.admin()
    asha, ben = sat(world, offering, asha=6.5, ben=9)
    edit_offering(world, offering, pass_mark=70)

    preview = admin.read(past_results(offering))
    assert "Certificates revoked 1 From passed to not passed 1 Verdicts that stay 1" in preview
    assert "asha@example.org 65% 60% Passed Not passed Revoked" in preview
    assert b"asha@example.org" in admin.get(past_results(offering) + "?download").getvalue()
    send = open_form(admin, past_results(offering))
    assert "required" in send(reason="")
    assert VALID in public_page(asha)
    send(reason="It was mistyped.")

    assert INVALID in public_page(asha)
    assert VALID in public_page(ben)
    world.work()
    [mail] = mails("Your result has changed")
    assert (mail.to, "It was mistyped." in mail.body) == (["asha@example.org"], True)
    assert "from 60% to 70%: It was mistyped." in story(ben)
    assert "Every result has the test’s present pass mark" in admin.read(past_results(offering))


@pytest.mark.slow
def test_a_lower_mark_certifies_those_who_now_pass_and_tells_nothing_of_unreleased_results(world):
    offering = world.offer(**CERTIFIED)
    [asha] = sat(world, offering, asha=5)
    edit_offering(world, offering, release="by_hand")
    [ben] = sat(world, offering, ben=5)
    edit_offering(world, offering, pass_mark=50)

    open_form(world.admin(), past_results(offering))(reason="It was hard.")
    world.work()

    assert VALID in public_page(asha)
    assert fresh(ben).result.passed
    assert VALID not in public_page(ben)
    assert {mail.to[0] for mail in mails()} == {"asha@example.org"}
    assert len(mails("Your certificate is ready")) == 1


def test_past_passes_get_certificates_only_by_that_act(world):
    offering = world.offer(pass_mark=60)
    [asha] = sat(world, offering, asha=7)
    edit_offering(world, offering, gives_certificate=True)
    assert VALID not in public_page(asha)

    open_form(world.admin(), past_results(offering))(reason="We now give certificates.")
    world.work()

    assert VALID in public_page(asha)
    assert not mails("Your result has changed")


@pytest.mark.slow
def test_a_preview_that_is_no_longer_true_applies_nothing(world):
    offering = world.offer(**CERTIFIED)
    asha, ben = sat(world, offering, asha=6.5, ben=9)
    edit_offering(world, offering, pass_mark=70)
    changes = [lambda: regrade(world, ben, 6), lambda: edit_offering(world, offering, pass_mark=71)]

    for change in changes:
        send = open_form(world.admin(), past_results(offering))
        change()
        assert "changed after this page was opened" in send(reason="It was mistyped.")

    assert VALID in public_page(asha)
    assert VALID in public_page(ben)


def test_an_admins_own_result_is_neither_shown_nor_changed(world):
    offering = world.offer(pass_mark=60, release="by_hand")
    asha = world.student(is_staff=True, is_superuser=True)
    own, [other] = world.sit(asha, offering, 5.5), sat(world, offering, ben=5)
    edit_offering(world, offering, pass_mark=50)

    assert "55%" not in asha.read(past_results(offering))
    open_form(asha, past_results(offering))(reason="It was hard.")

    assert (fresh(own).result.passed, fresh(other).result.passed) == (False, True)
