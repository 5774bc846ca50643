import logging

import pytest
from django.test import Client

from integrations.redaction import RedactingFormatter
from tests.webhooks import post_callback
from tests.world import PASSWORD, key_of, settings_with

PUBLIC = "https://tests.example.org"
PROXIED = {"Host": "tests.example.org", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}


@pytest.fixture
def behind_a_proxy(world, settings):
    for name, value in settings_with(BASE_URL=PUBLIC).items():
        if name.startswith(("SECURE_", "CSRF_", "SESSION_", "ALLOWED_", "ALLAUTH_", "BASE_URL")):
            setattr(settings, name, value)


def test_a_student_signs_in_through_the_proxy_with_secure_cookies(world, behind_a_proxy):
    browser, email = Client(enforce_csrf_checks=True, headers=PROXIED), world.student().email
    page = browser.get("/accounts/login/")
    form = {"login": email, "password": PASSWORD, "csrfmiddlewaretoken": page.cookies["csrftoken"].value}

    answer = browser.post("/accounts/login/", form, headers={"Origin": PUBLIC})

    assert answer["Location"] == "/"
    assert answer.cookies["sessionid"]["secure"]
    assert "max-age=31536000" in page["Strict-Transport-Security"]


def test_plain_http_is_sent_to_the_public_address_and_another_host_is_refused(world, behind_a_proxy):
    assert Client().get("/attempts/", headers={"Host": "localhost"})["Location"] == f"{PUBLIC}/attempts/"
    assert Client(headers=PROXIED | {"Host": "other.example.org"}).get("/").status_code == 400


def test_rotating_the_secret_key_keeps_sessions_and_callbacks_until_the_old_one_is_dropped(world, settings):
    def use(**variables):
        for name, value in settings_with(**variables).items():
            if name in ("SECRET_KEY", "SECRET_KEY_FALLBACKS", "METTL_CALLBACK_SECRETS"):
                setattr(settings, name, value)
        return settings.METTL_CALLBACK_SECRETS[0]

    old = use(SECRET_KEY="old" * 20)
    offering, asha = world.offer(), world.student()

    new = use(SECRET_KEY="new" * 20, SECRET_KEY_FALLBACKS="old" * 20)
    assert post_callback(b"{}", old).status_code == 200
    assert asha.get("/").status_code == 200
    world.admin().post("/admin/catalog/offering/repoint/")
    world.work()
    assert new in world.mettl.schedules[key_of(offering)].settings["testGradedNotificationUrl"]

    use(SECRET_KEY="new" * 20)
    assert post_callback(b"{}", old).status_code == 404
    assert world.sit(asha, offering).released_at


def test_logs_hold_no_key_and_no_link(world, settings, caplog):
    keys = {name: getattr(settings, name) for name in ("METTL_PRIVATE_KEY", "EXAMUNIT_SECRET_KEY")}
    settings.REDACTED_VALUES = settings_with(**keys)["REDACTED_VALUES"]
    offering = world.offer(proctored=True)
    attempt = world.sit(world.student(), offering)
    urls = [attempt.link, attempt.session.url, attempt.result.pdf_url, "postgres://portal:hunter22@db/portal"]
    caplog.handler.setFormatter(RedactingFormatter())

    post_callback(b"not JSON")
    for text in [*urls, *keys.values()]:
        logging.getLogger("portal").error("It failed", exc_info=OSError(f"No answer from {text}"))

    assert "/webhooks/mettl/" in caplog.text
    assert caplog.text.count("No answer from") == 6
    for secret in [*urls, *keys.values(), "hunter22", key_of(offering), settings.METTL_CALLBACK_SECRETS[0]]:
        assert secret not in caplog.text
    assert settings.LOGGING["formatters"]["plain"]["()"].endswith("RedactingFormatter")
