"""A new address for someone who lost their mailbox."""

import pytest
from django.contrib.auth.models import Group
from django.test import Client

from integrations.outbox.mail import MAIL
from portal.accounts.models import User
from tests.backoffice.support.steps import page_of, propose, submit
from tests.cohorts.steps import add_sponsor
from tests.world import PASSWORD, fresh, mails, text_of

OLD, NEW = "asha@example.org", "new@example.org"


def test_nothing_changes_until_the_new_address_confirms_and_then_all_follows(world, recovery):
    asha, test = world.student(), world.offer()
    attempt = world.sit(asha, test)
    waiting = world.grant(NEW, world.offer("final", paid=True))
    User.objects.create_user(NEW, "a squatter's password")
    link, browser = propose(world, recovery, asha, "New@example.org"), Client()

    assert NEW in text_of(browser.get(link))
    assert fresh(asha.user).email == OLD
    assert [mail.to for mail in mails("about to change")] == [[OLD]]

    assert "Your address is changed" in text_of(browser.post(link, follow=True))

    user = fresh(asha.user)
    assert (user.email, user.is_verified, [*map(str, user.former_addresses.all())]) == (NEW, True, [OLD])
    assert fresh(waiting).user == fresh(attempt).user == user
    assert browser.get("/attempts/").status_code == 302  # The link signs nobody in.
    assert browser.post("/accounts/login/", {"login": NEW, "password": PASSWORD})["Location"] == "/"
    assert "no longer works" in text_of(Client().post(link))
    assert f"Confirmed: from {OLD} to {NEW}" in recovery.read(page_of(asha))


@pytest.mark.parametrize("rights", ["is_staff", "is_superuser", "group", "sponsor", "own"])
def test_only_a_superuser_changes_the_address_of_anyone_with_rights(world, recovery, rights):
    person = recovery if rights == "own" else world.student(**{rights: True} if "is_" in rights else {})
    if rights == "group":
        person.user.groups.add(Group.objects.get(name="Reviewers"))
    if rights == "sponsor":
        add_sponsor(world.admin(), "Acme", person.email)
        MAIL.jobs().delete()

    page = submit(recovery, page_of(person, "new-address"), email=NEW)
    world.work()

    assert ("your own" if rights == "own" else "only a superuser") in page
    assert mails() == []
    assert "Change the address" not in recovery.read(page_of(person))


def test_a_superuser_can_change_a_colleagues_address(world, recovery):
    Client().post(propose(world, world.admin(), recovery, NEW))

    assert fresh(recovery.user).email == NEW


MEANWHILE = {
    "they became staff": lambda world, staff, asha: User.objects.filter(email=OLD).update(is_staff=True),
    "its sender lost the right": lambda world, staff, asha: staff.user.groups.clear(),
    "it was withdrawn": lambda world, staff, asha: submit(staff, page_of(asha, "new-address/withdraw")),
    "another was sent": lambda world, staff, asha: propose(world, staff, asha, "other@example.org"),
    "the address was taken": lambda world, staff, asha: world.student(NEW),
    "they changed it themselves": lambda world, staff, asha: asha.change_address(world, "own@example.org"),
    "three days passed": lambda world, staff, asha: world.later(days=3, seconds=1),
}


@pytest.mark.parametrize("event", MEANWHILE)
def test_the_link_stops_working(world, recovery, event):
    asha = world.student()
    link = propose(world, recovery, asha, NEW)

    MEANWHILE[event](world, recovery, asha)

    assert "no longer works" in text_of(Client().post(link))
    assert fresh(asha.user).email != NEW


def test_an_address_that_was_only_proposed_cannot_reset_the_password(world, recovery):
    propose(world, recovery, world.student(), NEW)

    Client().post("/accounts/password/reset/", {"email": NEW})
    world.work()

    assert not [mail for mail in mails() if "/password/reset/key/" in mail.body]


def test_support_cannot_reach_a_students_marks_through_a_second_mailbox(world, support):
    asha, second = world.student(), world.student("second@example.org")

    answers = [
        support.post(page_of(asha, "new-address"), {"email": NEW, "reason": "They rang us"}),
        support.post(page_of(asha, "merge"), {"into": second.email}),
    ]

    assert [answer.status_code for answer in answers] == [403, 403]
    assert "Merge into" not in support.read(page_of(asha))
