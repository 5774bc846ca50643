import re

import pytest
from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialAccount
from django.test import Client

from integrations.outbox import mail
from integrations.outbox.models import Lane
from integrations.outbox.runner import run_next
from portal.accounts.models import User
from tests.accounts.test_entrance import GOAL, click, door, sign_up, submit, where  # noqa: F401
from tests.accounts.test_sign_in import code_for, sign_in, turn_on_codes
from tests.world import PASSWORD, mails, text_of

ASHA = "asha@example.org"


@pytest.fixture
def asking(door):  # noqa: F811
    return click(door, "Email me a code")


def mailed_code(world):
    world.work()
    found = re.search(r"^[A-Z]{4}-[A-Z]{4}$", mails()[-1].body, re.MULTILINE)
    return found and found[0]


def is_in(page):
    return page.wsgi_request.user.is_authenticated


def test_a_code_signs_in_once_and_leads_to_where_they_were_going(world, asking):
    world.student()
    page = submit(asking, email="Asha@Example.org")
    code = mailed_code(world)

    assert not is_in(Client().post(where(page), {"code": code}, follow=True))
    inside = submit(page, code=code.lower().replace("-", " "))

    assert (where(inside), inside.wsgi_request.user.email) == (GOAL, ASHA)
    assert inside.client.session.get_expire_at_browser_close()
    assert code not in mails()[-1].subject
    assert "someone else is signed in" not in mails()[-1].body
    assert User.objects.get().check_password(PASSWORD)
    inside.client.post("/accounts/logout/")
    assert not is_in(submit(page, code=code))


def test_a_code_does_not_get_round_two_factor_codes(world, asking):
    secret = turn_on_codes(sign_in(world.student().email))
    world.later(minutes=2)

    page = submit(submit(asking, email=ASHA), code=mailed_code(world))

    assert not is_in(page.client.get("/attempts/", follow=True))
    page = submit(submit(asking, email=ASHA), code=mailed_code(world))
    assert where(submit(page, code=code_for(secret))) == GOAL


@pytest.mark.parametrize("change", ["time", "guesses", "address", "deactivation", "password"])
def test_a_code_stops_working_and_the_way_on_is_kept(world, asking, change):
    user = world.student().user
    page = submit(asking, email=ASHA)
    code = mailed_code(world)
    if change == "time":
        world.later(minutes=11)
    for _ in range(3 * (change == "guesses")):
        submit(page, code="BBBB-BBBB")
    user.email = "new@example.org" if change == "address" else ASHA
    user.is_active = change != "deactivation"
    if change == "password":
        user.set_password("a different long one")
    user.save()

    refused = submit(page, code=code)

    assert not is_in(refused)
    assert refused.wsgi_request.path == "/accounts/login/code/"
    assert refused.wsgi_request.GET["next"] == GOAL


def test_a_mistyped_address_is_not_a_dead_end(world, asking):
    world.student()

    again = click(submit(asking, email="ahsa@example.org"), "Ask for a new code")

    assert where(submit(submit(again, email=ASHA), code=mailed_code(world))) == GOAL


@pytest.mark.parametrize("whose", ["nobody's", "deactivated", "single sign-on", "wanted by another account"])
def test_other_addresses_get_the_same_page_and_no_code(world, asking, whose):
    if whose == "deactivated":
        world.student(is_active=False)
    if whose == "single sign-on":
        user = User.objects.create_user(ASHA, verified=True)
        SocialAccount.objects.create(user=user, provider="sso", uid="1")
    if whose == "wanted by another account":
        EmailAddress.objects.create(user=world.student("ben@example.org").user, email=ASHA)

    page = submit(asking, email=ASHA)

    assert "Type the code that we sent" in text_of(page)
    assert mailed_code(world) is None
    assert "You asked for a code" in mails()[-1].body
    assert not is_in(submit(page, code="BBBB-BBBB"))


def test_a_code_takes_an_address_back_from_whoever_signed_up_with_it(world, asking):
    sign_up()
    world.work()

    inside = submit(submit(asking, email=ASHA), code=mailed_code(world))

    assert where(inside) == GOAL
    assert User.objects.get().is_verified
    assert not is_in(sign_in(ASHA).get("/attempts/", follow=True))


def test_an_address_gets_three_codes_in_five_minutes_and_a_hall_gets_more(world, asking):
    pages = [text_of(submit(asking, email=ASHA)) for _ in range(4)]
    others = [text_of(submit(asking, email=f"student{n}@example.org")) for n in range(20)]

    assert ["Wait five minutes" in page for page in pages] == [False, False, False, True]
    assert all("Type the code" in page for page in others)


def test_a_code_does_not_wait_behind_a_message_to_many(world, asking):
    world.student()
    for number in range(3):
        mail.queue(f"student{number}@example.org", "News", "For everyone.")
    submit(asking, email=ASHA)
    submit(asking, email="ben@example.org")

    run_next(Lane.MAIL)
    run_next(Lane.MAIL)

    assert [message.to for message in mails()] == [[ASHA], ["ben@example.org"]]
