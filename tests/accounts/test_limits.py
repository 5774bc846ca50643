from concurrent.futures import ThreadPoolExecutor

import pytest
from allauth.core import ratelimit
from django.db import connection
from django.test import Client, RequestFactory

from portal.accounts.models import Try
from tests.world import PASSWORD, text_of


def sign_in(email, password=PASSWORD, address="10.0.0.1"):
    return Client().post("/accounts/login/", {"login": email, "password": password}, REMOTE_ADDR=address)


def test_an_address_is_limited_by_its_failures_and_by_all_its_tries_until_they_lapse(world, settings):
    world.student()
    settings.ACCOUNT_RATE_LIMITS = {"login": "6/m/ip", "login_failed": "2/m/ip,5/5m/key"}

    assert [sign_in("asha@example.org").status_code for _ in range(3)] == [302] * 3
    for number in range(2):
        assert "Too many" not in text_of(sign_in(f"typo{number}@example.org"))
    assert "Too many failed login attempts" in text_of(sign_in("asha@example.org"))
    assert sign_in("asha@example.org").status_code == 429
    assert sign_in("asha@example.org", address="10.0.0.2").status_code == 302
    assert Try.objects.count() == 11  # 7 sign-ins, and 2 failures twice. What was refused left nothing.

    world.later(seconds=61)
    assert sign_in("asha@example.org").status_code == 302

    world.beat()
    world.later(hours=7)
    assert not Try.objects.exists()


@pytest.mark.parametrize("limit", [40, 10])
def test_simultaneous_tries_all_pass_under_the_limit_and_none_past_it(transactional_db, settings, limit):
    settings.ACCOUNT_RATE_LIMITS = {"login": f"{limit}/m/ip"}

    def consume(_):
        try:
            return ratelimit.consume(RequestFactory().post("/"), action="login")
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as threads:
        allowed = sum(threads.map(consume, range(40)))

    assert allowed == Try.objects.count()
    assert allowed == 40 if limit == 40 else 7 <= allowed <= 10
