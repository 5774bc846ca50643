"""A sponsor sees one cohort's progress and released results, and its members know it."""

import pytest

from assessments.attempts.acts import granting
from assessments.backoffice.models import Erasure
from assessments.cohorts.models import Sponsorship
from assessments.notices import announcements
from portal.accounts.models import User
from tests.cohorts.steps import add_sponsor, exported, page_of, sat, stages
from tests.traces import places_of
from tests.world import PASSWORD, Person, mails

DANA, TOLD = "dana@acme.example", "Dana Weiss of Acme can see your name"


@pytest.fixture
def test(world):
    return world.offer(pass_mark=60)


def test_a_sponsor_sees_only_what_was_released_and_done_in_the_cohort(world, test):
    names = ["asha", "held", "voided", "before", "after"]
    users, admin = {name: world.student(f"{name}@example.org").user for name in names}, world.admin()
    sat(users["before"], test, 1.25)
    world.later(days=1)
    granted = {
        name: world.grant(user, test, cohort="Acme", reference="order-77", extra_minutes=37)
        for name, user in users.items()
    }
    world.grant("labs@example.org", test, cohort="Acme Labs")
    granting.revoke(granted["after"], "Left the firm")
    world.later(days=1)
    sat(users["asha"], test, 8.5)
    sat(users["asha"], world.offer("private"), 2.25)
    sat(users["held"], test, 3.25, released=False)
    sat(users["voided"], test, 4.25, released=False, clearance="voided")
    sat(users["after"], test, 5.25)
    User.objects.filter(pk=users["asha"].pk).update(email="asha@home.example")
    add_sponsor(admin, "Acme")
    dana = world.student(DANA, "Dana")

    page, rows = dana.read(page_of("Acme", "sponsored")), exported(dana, "Acme", "sponsored")

    assert stages(dana, "Acme", "sponsored") == {
        "asha": "passed", "held": "finished", "voided": "finished", "before": "signed_up", "after": "revoked"
    }  # fmt: skip
    assert stages(admin, "Acme")["before"] == "not_passed"
    assert "8.5 / 10" in page
    seen = f"{page} {rows}".replace("voided@", "")
    secrets = [".25", "labs@", "Private", "order-77", "extra_minutes", "voided", "Left the firm", "@home"]
    assert [secret for secret in secrets if secret in seen] == []
    assert stages(dana, "Acme", "sponsored", q="home") == {}
    assert dana.get(page_of("Acme Labs", "sponsored")).status_code == 404
    assert dana.post(page_of("Acme", "sponsored")).status_code == 405


def test_members_are_told_by_mail_and_on_their_pages(world, test):
    asha, stranger, other = world.student(), world.student("ben@example.org"), world.offer("other")
    world.grant(asha, test, cohort="Acme")
    world.grant(stranger, test, cohort="Acme Labs")

    add_sponsor(world.admin(), "Acme")
    announcements.grant("late@example.org", test, cohort="Acme", notify=True)
    world.work()

    assert sorted(mail.to[0] for mail in mails() if TOLD in mail.body) == [asha.email, "late@example.org"]
    assert "/sponsored/" in mails("follow the progress of Acme")[0].body
    pages = [asha.read(), asha.read(test), asha.read(other), stranger.read(), stranger.read(test)]
    assert [TOLD in page for page in pages] == [True, True, False, False, False]
    assert "sponsors this cohort already" in add_sponsor(world.admin(), "Acme", DANA.upper())


def test_the_sight_needs_a_verified_address_follows_the_account_and_ends(world, test, settings):
    asha, admin = world.student(), world.admin()
    world.grant(asha, test, cohort="Acme")
    add_sponsor(admin, "Acme", last_day="2030-06-13")
    url, dana = page_of("Acme", "sponsored"), Person(User.objects.create_user(DANA, PASSWORD))
    assert dana.get(url).status_code == 404

    dana.user.emailaddress_set.update(verified=True)
    assert "Follow the progress of Acme" in dana.read()
    assert asha.email in dana.read("/admin/login/")
    dana.change_address(world, "dana@new.example")
    assert (dana.get(url).status_code, world.student(DANA).get(url).status_code) == (200, 404)
    settings.STAFF_TWO_FACTOR = True
    assert "/2fa/" in dana.get(url)["Location"]
    settings.STAFF_TWO_FACTOR = False

    world.later(days=2)
    assert (dana.get(url).status_code, TOLD in asha.read()) == (404, False)

    add_sponsor(admin, "Acme", dana.email)
    assert dana.get(url).status_code == 200
    admin.post(page_of("Acme", "end-sponsor"), {"sponsorship": Sponsorship.objects.last().pk})
    assert dana.get(url).status_code == 404


def test_an_erased_sponsor_leaves_no_trace(world, test):
    admin = world.admin()
    world.grant("asha@example.org", test, cohort="Acme")
    add_sponsor(admin, "Acme")
    world.work()

    admin.act("erase", Erasure.objects.create(user=world.student(DANA, "Dana").user), sure="on")
    world.work()

    assert places_of(DANA, "Dana Weiss") == {}
