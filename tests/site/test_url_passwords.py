import re
from urllib.parse import quote

import pytest
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection

from tests.world import settings_with

URLS = {
    "DATABASE_URL": ("postgres://portal:{}@db:5432/portal", lambda s: s["DATABASES"]["default"]["PASSWORD"]),
    "REDIS_URL": ("redis://:{}@cache:6379/0", lambda s: Connection(s["CELERY_BROKER_URL"]).password),
    "EMAIL_URL": ("smtp+tls://me:{}@mail:587", lambda s: s["EMAIL_HOST_PASSWORD"]),
}
PASSWORDS = [f"{start}{mark}Hush" for start in ("Psst", "4711", "") for mark in [*"/#?@[]", "@x/", "@x#"]]


@pytest.mark.parametrize("name", URLS)
def test_a_password_is_read_right_or_refused_and_the_advice_never_shows_it(name, caplog):
    pattern, password_in = URLS[name]
    for password in PASSWORDS:
        caplog.clear()
        try:
            assert password_in(settings_with(**{name: pattern.format(password)})) == password
            message = caplog.text
        except ImproperlyConfigured as error:
            message = str(error)

        assert re.search(f"The password in {name} .* Percent-encode", message), password
        assert not any(part in message for part in ("Psst", "4711", "Hush"))


@pytest.mark.parametrize("name", URLS)
def test_an_encoded_password_and_one_that_needs_no_encoding_pass_in_silence(name, caplog):
    pattern, password_in = URLS[name]
    for written, meant in [(quote("a/#?@[]%;é", safe=""), "a/#?@[]%;é"), ("a;B+:=!", "a;B+:=!")]:
        assert password_in(settings_with(**{name: pattern.format(written)})) == meant
    assert not caplog.text


@pytest.mark.parametrize("name", URLS)
def test_an_at_sign_in_a_password_does_not_stop_a_site_that_works(name):
    pattern, password_in = URLS[name]

    assert password_in(settings_with(**{name: pattern.format("p@ss")})) == "p@ss"


@pytest.mark.parametrize("name", ["METTL_API_URL", "EXAMUNIT_API_URL", "OIDC_ISSUER", "S3_ENDPOINT_URL"])
def test_a_web_address_gets_the_same_advice(name):
    with pytest.raises(ImproperlyConfigured, match=f"{name} .* Percent-encode"):
        settings_with(S3_BUCKET="reports", **{name: "https://me:12#Hush@gateway.example.org/v2"})


def test_an_at_sign_outside_the_password_is_left_alone(caplog):
    read = settings_with(
        DATABASE_URL="postgres://db:5432/portal?user=me@server",
        EMAIL_URL="smtp+tls://me@example.org:Hush@mail:587",
    )

    assert read["DATABASES"]["default"]["OPTIONS"]["user"] == "me@server"
    assert (read["EMAIL_HOST_USER"], read["EMAIL_HOST_PASSWORD"], caplog.text) == (
        "me@example.org",
        "Hush",
        "",
    )


@pytest.mark.parametrize("url", ["redis://cache:port/0", "rediss://cache/0?ssl_cert_reqs=yes"])
def test_a_redis_address_that_celery_cannot_read_is_named(url):
    with pytest.raises(ImproperlyConfigured, match=r"^REDIS_URL must be"):
        settings_with(REDIS_URL=url)
