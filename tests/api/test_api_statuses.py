"""Every call is provoked in every way, and gives exactly the statuses that the OpenAPI file lists."""

import json

import jsonschema
import pytest
from django.db import OperationalError, connection, transaction

from tests.shop import ORDER, shop_with, token_of

pytestmark = pytest.mark.sweep
NUMBERS = [10**25, -(10**25), 2**63, -1, 1.5, 1e308, float("nan"), float("inf")]
TIMES = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2031-02-30T00:00:00Z", "9" * 5000]
TEXTS = ["a\x00b", "\ud800", "x" * 255, "é" * 200, "İ" * 120 + "@example.org", " ", ""]
ODD = [*NUMBERS, *TIMES, *TEXTS, None, True, [], {}]
BODIES = ["", "{", "[]", "null", b"\xff", "[" * 100_000, " " * 3_000_000, '{"\\ud800": 1}']


@pytest.fixture
def shop(world):
    world.offer(paid=True)
    world.sit(world.student("ben@example.org"), world.offer("free"))
    return shop_with(token_of(world.admin()))


def requests_for(operation, description):
    """What to send: a good request twice, then each field with each odd value."""
    if "requestBody" not in operation:
        names = [parameter["name"] for parameter in operation["parameters"]]
        odd = [{name: str(value).encode(errors="surrogatepass")} for name in names for value in ODD]
        return [{}, *odd, {"email": ["a"] * 1001}]
    model = operation["requestBody"]["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
    names = description["components"]["schemas"][model]["properties"]
    good = {name: value for name, value in ORDER.items() if name in names}
    return [*map(json.dumps, [good, good, *(good | {name: v} for name in names for v in ODD)]), *BODIES]


def database_down(*query):
    raise OperationalError


def test_each_call_gives_exactly_the_statuses_and_bodies_that_are_described(world, shop):
    description = shop.get("/api/openapi.json").json()
    others = [shop_with("portal_é"), shop_with(token_of(world.staff("Entitlement managers")))]

    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            how = {"content_type": "application/json"} if method == "post" else {}
            good, *rest = requests_for(operation, description)
            sendings = [(shop, good), *((shop, data) for data in rest), *((other, good) for other in others)]
            answers = [getattr(client, method)(path, data, **how) for client, data in sendings]
            for answer in answers:
                schema = operation["responses"][str(answer.status_code)]["content"]["application/json"]
                jsonschema.Draft202012Validator(description | schema["schema"]).validate(answer.json())

            unlucky = shop_with("portal_any")
            unlucky.raise_request_exception = False
            with transaction.atomic(), connection.execute_wrapper(database_down):
                answers.append(getattr(unlucky, method)(path, good, **how))
            assert {str(answer.status_code) for answer in answers} == set(operation["responses"]), path


@pytest.mark.parametrize("path", ["/api/results", "/api/entitlements"])
def test_a_number_too_large_for_the_database_is_named(shop, path):
    for name in ("offset", "limit"):
        answer = shop.get(path, {name: "9" * 25})
        assert (answer.status_code, answer.json()["detail"][0]["loc"]) == (422, ["query", name])
    assert shop.get(path, {"offset": 10**9}).json()["items"] == []
