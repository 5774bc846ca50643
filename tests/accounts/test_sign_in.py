import base64
import hmac
import html
import json
import re
import time
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from django.test import Client

from assessments.attempts.models import Attempt
from assessments.entitlements.models import Entitlement
from portal.accounts.models import User
from tests.stubs import serving
from tests.world import PASSWORD, key_of, mails, settings_with, text_of


def code_for(secret):
    """RFC 6238."""
    digest = hmac.digest(base64.b32decode(secret), int(time.time() // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def sign_in(email):
    client = Client()
    client.post("/accounts/login/", {"login": email, "password": PASSWORD})
    return client


def turn_on_codes(client):
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = re.search(
        r'value="([A-Z2-7]{32})"', client.get("/accounts/2fa/totp/activate/").content.decode()
    )[1]
    client.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})
    return secret


def test_with_codes_on_a_password_is_not_enough(world):
    secret = turn_on_codes(sign_in(world.student().email))
    world.later(minutes=2)

    client = sign_in("asha@example.org")
    client.post("/accounts/2fa/authenticate/", {"code": "abcdef"})
    assert client.get("/").status_code == 302

    client.post("/accounts/2fa/authenticate/", {"code": code_for(secret)})
    assert client.get("/").status_code == 200


def test_a_setting_makes_codes_compulsory_for_staff(world, settings):
    settings.STAFF_TWO_FACTOR = True
    admin = sign_in(world.admin().email)
    assert admin.get("/admin/attempts/attempt/")["Location"] == "/accounts/2fa/totp/activate/"
    assert world.student().get("/").status_code == 200

    turn_on_codes(admin)

    assert admin.get("/admin/attempts/attempt/").status_code == 200


@pytest.fixture
def through_provider(world, settings):
    """Signs a new browser in through an OpenID Connect provider on loopback, which makes these claims."""
    person = {}

    def answer(path):
        claims = {"iss": url, "aud": "portal", "exp": time.time() + 60, **person}
        endpoints = {f"{name}_endpoint": f"{url}/{name}" for name in ("authorization", "token", "userinfo")}
        bodies = {
            "/.well-known/openid-configuration": {"issuer": url, "jwks_uri": f"{url}/keys", **endpoints},
            "/token": {"access_token": "token", "id_token": jwt.encode(claims, "k" * 32)},
            "/userinfo": person,
        }
        return 200, {"Content-Type": "application/json"}, json.dumps(bodies[path]).encode()

    def sign_in(client=None, query=None, **claims):
        person.update(sub="42", given_name="Asha", family_name="Rao", **claims)
        client = client or Client()
        door = client.get("/accounts/3rdparty/" if client.cookies else "/accounts/login/", query)
        link = re.search(r'href="([^"]*)">Continue with Campus', door.content.decode())[1]
        query = parse_qs(urlsplit(client.get(html.unescape(link))["Location"]).query)
        assert "code_challenge" in query
        client.get("/accounts/oidc/sso/login/callback/", {"code": "code", "state": query["state"][0]})
        world.work()
        return client

    with serving(answer) as url:
        oidc = {
            "OIDC_ISSUER": url,
            "OIDC_CLIENT_ID": "portal",
            "OIDC_CLIENT_SECRET": "s" * 20,
            "OIDC_NAME": "Campus",
        }
        settings.SOCIALACCOUNT_PROVIDERS = settings_with(**oidc)["SOCIALACCOUNT_PROVIDERS"]
        yield sign_in


@pytest.mark.parametrize("verified", [True, False])
def test_only_an_address_that_the_provider_verified_gets_entitlements_and_results(
    world, through_provider, verified
):
    world.grant("asha@example.org", world.offer("paid", paid=True))
    key = key_of(world.offer("free"))
    world.mettl.walk_in(key, "asha@example.org")
    world.mettl.sit(key, "asha@example.org")
    world.work()

    client = through_provider(email="Asha@example.org", email_verified=verified)

    assert User.objects.get().get_full_name() == "Asha Rao"
    assert (client.get("/").status_code == 200) is verified
    assert (Entitlement.objects.get().user is not None) is verified
    assert Attempt.objects.exists() is verified


@pytest.mark.parametrize("claim", [True, False, "false", None])
def test_only_a_verified_address_opens_an_existing_account(world, through_provider, claim):
    world.student()

    client = through_provider(email="asha@example.org", email_verified=claim)

    assert (client.get("/").status_code == 200) is (claim is True)
    assert User.objects.count() == 1


def test_a_provider_that_gives_no_address_still_leads_to_where_they_were_going(world, through_provider):
    client = through_provider(query={"next": "/attempts/"})
    assert "Finish signing up" in text_of(client.get("/accounts/3rdparty/signup/"))

    client.post("/accounts/3rdparty/signup/", {"first_name": "Asha", "email": "asha@example.org"})
    world.work()

    link = re.search(r"/accounts/\S+", mails()[0].body)[0]
    assert link.endswith("?next=%2Fattempts%2F")
    assert client.post(link)["Location"] == "/attempts/"


def test_connecting_and_disconnecting_a_provider_are_mailed(world, through_provider):
    client = through_provider(sign_in(world.student().email), email="asha@campus.example")
    assert "Disconnect" in text_of(client.get("/accounts/3rdparty/"))

    client.post("/accounts/3rdparty/", {"account": User.objects.get().socialaccount_set.get().pk})
    world.work()

    assert "Campus can now sign you in" in mails("was added")[0].body
    assert "Campus no longer signs you in" in mails("was removed")[0].body
