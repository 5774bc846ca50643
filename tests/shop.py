"""Another program, which calls the API with a token."""

import re

from django.test import Client

from tests.world import text_of

ORDER = {"email": "Asha@example.org", "test": "valuation", "reference": "order-1"}


def token_of(person):
    page = person.post("/admin/backoffice/apitoken/add/", {"name": "Shop", "reads_results": "on"})
    return re.search(r"portal_\S+", text_of(page))[0]


def shop_with(token):
    return Client(headers={"Authorization": f"Bearer {token}"})


def order(shop, **changes):
    return shop.post("/api/entitlements", ORDER | changes, "application/json")
