import pytest
from django.db import IntegrityError, transaction
from django.test import Client

from assessments.attempts.models import Attempt
from portal.accounts.models import User
from tests.world import PASSWORD, fresh, key_of, link_in, mails, text_of


def sign_up(world, client, email, **names):
    client.post("/accounts/signup/", {"first_name": "Asha", "email": email, "password1": PASSWORD, **names})
    world.work()


def test_signing_up_takes_a_verified_address(world, client):
    sign_up(world, client, "Asha@Example.org", last_name="Rao")
    assert client.get("/").status_code == 302

    client.post(link_in(mails()[0]))

    assert "Your tests" in text_of(client.get("/"))
    assert [(user.email, user.get_full_name()) for user in User.objects.all()] == [
        ("asha@example.org", "Asha Rao")
    ]


def test_letter_case_never_makes_two_accounts(world, client):
    world.student("asha@example.org")

    sign_up(world, client, "ASHA@example.org")

    assert User.objects.count() == 1
    with pytest.raises(IntegrityError), transaction.atomic():
        User.objects.bulk_create([User(email="Asha@example.org")])
    assert (
        client.post("/accounts/login/", {"login": "ASHA@example.ORG", "password": PASSWORD})["Location"]
        == "/"
    )


def test_a_password_is_reset_by_mail(world, client):
    world.student()
    client.post("/accounts/password/reset/", {"email": "asha@example.org"})
    world.work()

    form = client.get(link_in(mails()[0]))["Location"]
    client.post(form, {"password1": "another long one", "password2": "another long one"})

    assert User.objects.get().check_password("another long one")


def test_an_unverified_sign_up_does_not_block_the_owner_of_the_address(world, client):
    asha = world.student()
    sign_up(world, client, "new@example.org")
    world.later(minutes=5)

    asha.change_address(world, "new@example.org")

    assert [(user.pk, user.email) for user in User.objects.all()] == [(asha.user.pk, "new@example.org")]


def test_an_entitlement_waits_for_its_address_to_be_verified(world, client):
    entitlement = world.grant("asha@example.org", world.offer(paid=True))
    sign_up(world, client, "asha@example.org")
    assert fresh(entitlement).user is None

    client.post(link_in(mails()[0]))

    assert "Ready to start" in text_of(client.get("/"))


@pytest.mark.parametrize("when", ["during", "after"])
def test_a_result_follows_the_student_and_never_their_old_address(world, when):
    test, asha = world.offer(), world.student("shared@example.org")
    attempt = world.begin(asha, test)
    if when == "after":
        world.finish(attempt, 8.25)

    asha.change_address(world, "asha@example.org")
    other = world.student("shared@example.org", "Other")
    if when == "during":
        world.finish(attempt, 8.25)
    world.later(hours=1)

    assert "8.25 / 10" in asha.read()
    assert "8.25" not in other.read()
    assert "Another account used your email address" in text_of(other.press_start(test))
    assert not other.user.attempts.exists()
    assert len(mails("result is ready")) == 1
    if when == "during":
        assert mails("result is ready")[0].to == ["asha@example.org"]


def test_a_public_link_sitting_goes_to_whoever_had_the_address_then(world):
    test, asha = world.offer(), world.student("shared@example.org")
    world.work()
    world.mettl.walk_in(key_of(test), asha.email)
    world.mettl.sit(key_of(test), asha.email)
    world.lose_events()

    asha.change_address(world, "asha@example.org")
    world.student("shared@example.org", "Other")
    world.later(hours=1)

    assert Attempt.objects.get().user == asha.user


@pytest.mark.slow
def test_guessing_a_password_is_limited_for_the_account_and_not_for_the_classroom(world):
    world.student()
    for number in range(40):
        Client().post("/accounts/login/", {"login": f"typo{number}@example.org", "password": "wrong"})
    assert (
        Client().post("/accounts/login/", {"login": "asha@example.org", "password": PASSWORD}).status_code
        == 302
    )

    for host in ["localhost", "127.0.0.1"] * 3:
        Client().post("/accounts/login/", {"login": "asha@example.org", "password": "wrong"}, HTTP_HOST=host)

    response = Client().post("/accounts/login/", {"login": "asha@example.org", "password": PASSWORD})
    assert "Too many failed login attempts" in text_of(response)


def test_the_admin_has_no_sign_in_form_of_its_own(world, client):
    world.admin()

    response = client.post("/admin/login/", {"username": "admin@example.org", "password": PASSWORD})

    assert response["Location"].startswith("/accounts/login/")
    assert "_auth_user_id" not in client.session
