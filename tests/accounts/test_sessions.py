from datetime import timedelta

import pytest
from django.contrib.sessions.backends.base import UpdateError
from django.contrib.sessions.models import Session
from django.test import Client

from portal.accounts import sessions
from portal.accounts.sessions import SessionStore
from tests.world import PASSWORD


def sign_in(browser):
    assert browser.post("/accounts/login/", {"login": "asha@example.org", "password": PASSWORD}).url == "/"
    return browser.cookies["sessionid"].value


def opens_home(key):
    browser = Client()
    browser.cookies["sessionid"] = key
    return browser.get("/").status_code == 200


@pytest.mark.parametrize("is_stored", [True, False])
def test_a_key_that_was_planted_before_signing_in_opens_nothing(world, is_stored):
    world.student()
    planted, browser = "a" * 32, Client()
    if is_stored:
        Session.objects.save(planted, {"x": 1}, SessionStore().get_expiry_date())
    browser.cookies["sessionid"] = planted

    assert opens_home(sign_in(browser))
    assert not opens_home(planted)


def test_a_session_ends_with_its_time_or_its_account(world, settings):
    user = world.student().user
    key = sign_in(Client())
    user.is_active = False
    user.save()
    assert not opens_home(key)

    user.is_active = True
    user.save()
    assert opens_home(key := sign_in(Client()))
    world.clock.shift(timedelta(seconds=settings.SESSION_COOKIE_AGE + 60))
    assert not opens_home(key)


def test_a_new_session_never_takes_anothers_key_and_an_ended_one_stays_ended(db, monkeypatch):
    keys = iter(["a" * 32, "a" * 32, "b" * 32])
    monkeypatch.setattr(sessions, "get_random_string", lambda *_: next(keys))
    first, second = SessionStore(), SessionStore()
    for number, session in enumerate([first, second]):
        session["number"] = number
        session.save()
    assert [SessionStore(letter * 32)["number"] for letter in "ab"] == [0, 1]

    Session.objects.all().delete()
    with pytest.raises(UpdateError):
        first.save()


def test_the_sign_in_form_shows_nothing_of_the_visitor_before(world):
    Client().post("/accounts/login/", {"login": "asha@example.org", "password": "wrong"})
    pages = [
        Client().get("/accounts/login/", query).text
        for query in ({"next": "/catalog/?q=x"}, {}, {"lang": "es"})
    ]

    assert ["q%3Dx" in page for page in pages] == [True, False, False]
    assert ["Contraseña" in page for page in pages] == [False, False, True]
    assert not any("asha@" in page for page in pages)


def test_an_unfinished_sign_up_is_forgotten_when_someone_else_signs_in_there(world):
    world.student()
    browser = Client()
    browser.post(
        "/accounts/signup/", {"first_name": "Ben", "email": "ben@example.org", "password1": PASSWORD}
    )
    assert "ben@example.org" in browser.get("/accounts/confirm-email/").text

    sign_in(browser)

    assert "ben@example.org" not in browser.get("/accounts/confirm-email/").text


@pytest.mark.parametrize("key", ["", "short", "a" * 5000, "aaaaaaaa\x00", "aaaaaaaa' OR ''='"])
def test_a_cookie_that_is_no_key_is_a_visitors(db, key):
    assert not opens_home(key)
