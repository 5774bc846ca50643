import re

import pytest
from django.test import Client

from tests.world import PASSWORD, mails

SIGN_UP = {"first_name": "Ben", "last_name": "Ng", "password1": PASSWORD}


@pytest.mark.parametrize(
    ("page", "form", "link"),
    [
        ("signup", {"email": "new@example.org", **SIGN_UP}, "confirm-email/"),
        ("signup", {"email": "asha@example.org", **SIGN_UP}, "password/reset/"),
        ("password/reset", {"email": "asha@example.org"}, "password/reset/key/"),
        ("password/reset", {"email": "unknown@example.org"}, "signup/"),
    ],
)
def test_a_mailed_link_uses_the_public_address_whatever_the_host_header(world, settings, page, form, link):
    settings.BASE_URL = "https://tests.example.org:8443"
    world.student()

    Client(headers={"Host": "127.0.0.1:8000"}).post(f"/accounts/{page}/", form)
    world.work()

    [message] = mails()
    assert f"{settings.BASE_URL}/accounts/{link}" in message.body
    assert set(re.findall(r"\w+://[\w.]+(?::\d+)?", message.body)) == {settings.BASE_URL}
