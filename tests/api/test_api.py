import pytest

from assessments.backoffice.models import ApiToken
from assessments.entitlements.models import Entitlement
from tests.shop import order, shop_with, token_of
from tests.world import at_once


def test_an_order_grants_once_and_a_refund_revokes_for_good(world, shop):
    asha = world.student()

    assert [order(shop, attempts=2).status_code for _ in range(2)] == [201, 200]
    assert "Ready to start" in asha.read()

    for _ in range(2):
        refund = shop.post("/api/entitlements/revoke", {"reference": "order-1"}, "application/json")
        assert [item["status"] for item in refund.json()] == ["revoked"]
    assert order(shop).json()["status"] == "revoked"
    assert "was withdrawn" in asha.read()
    listed = shop.get("/api/entitlements", {"email": "ASHA@example.org"}).json()
    assert [(item["test"], item["attempts"]) for item in listed["items"]] == [("valuation", 2)]


def test_one_order_sent_several_times_at_once_grants_once(committed_world):
    committed_world.offer(paid=True)
    token = token_of(committed_world.admin())

    statuses = at_once(*[lambda: order(shop_with(token)).status_code] * 4)

    assert (sorted(statuses), Entitlement.objects.count()) == ([200, 200, 200, 201], 1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"test": "unknown"}, "No test or plan"),
        ({"email": "nobody"}, "valid email"),
        ({"reference": " "}, "reference"),
        ({"reference": "a\x00"}, "reference"),
        ({"atempts": 2}, "atempts"),
        ({"valid_until": "2031-04-03T00:00:00"}, "timezone"),
        ({"valid_from": "2031-04-03T00:00:00Z", "valid_until": "2031-04-02T00:00:00Z"}, "after the start"),
    ],
)
def test_a_bad_order_is_refused_with_its_cause(shop, changes, cause):
    response = order(shop, **changes)

    assert response.status_code in (400, 422)
    assert cause in response.content.decode()
    assert not Entitlement.objects.exists()


def test_only_released_results_are_read(world, shop):
    world.sit(world.student(), world.offer("free", pass_mark=60))
    world.sit(world.student("ben@example.org"), world.offer("held", release="by_hand"))

    [result] = shop.get("/api/results").json()["items"]

    assert {"email": "asha@example.org", "marks": 7.5, "passed": True}.items() <= result.items()


def test_a_token_is_stored_hashed_and_can_be_revoked(world, offering):
    admin = world.admin()
    token = token_of(admin)
    assert token not in str([*ApiToken.objects.values()])
    assert order(shop_with("portal_wrong")).status_code == order(admin).status_code == 401
    assert order(shop_with(token)).status_code == 201

    admin.act("revoke", ApiToken.objects.get())

    assert order(shop_with(token)).status_code == 401


def test_a_managers_token_reads_no_marks(world, offering):
    shop = shop_with(token_of(world.staff("Entitlement managers")))

    assert (order(shop).status_code, shop.get("/api/results").status_code) == (201, 403)


def test_the_api_describes_itself(client, db):
    paths = client.get("/api/openapi.json").json()["paths"]

    assert set(paths) == {"/api/entitlements", "/api/entitlements/revoke", "/api/results", "/api/changes"}
