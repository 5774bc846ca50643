"""An order stays one order, and a refund stays a refund, whatever arrives in whatever order."""

import pytest
from django.core.management import CommandError

from assessments.entitlements.models import Entitlement, Refund
from tests.editing import edit_as
from tests.shop import order, shop_with, token_of
from tests.world import command, text_of

OLD, NEW = "asha@example.org", "asha.new@example.org"
READY = "Ready to start"


def refund(shop, **narrowed):
    return shop.post("/api/entitlements/revoke", {"reference": "order-1", **narrowed}, "application/json")


@pytest.fixture(params=["shop", "command", "roster", "admin"])
def send(request, world, offering, shop, tmp_path):
    """Each way of granting order-1. It answers with what the sender is told."""

    def by_shop(email, restore=False):
        return order(shop, email=email, restore=restore).json()["status"]

    def by_command(email, restore=False):
        try:
            return command("grant", email, "valuation", "--reference", "order-1", *["--restore"] * restore)
        except CommandError as error:
            return str(error)

    def by_roster(email, restore=False):
        (path := tmp_path / "roster.csv").write_text(f"email,test,reference\n{email},valuation,order-1\n")
        return command("import_roster", path, *["--restore"] * restore)

    def by_admin(email, restore=False):
        admin = world.admin()
        if restore and Entitlement.objects.exists():
            return admin.act("restore", Entitlement.objects.get())
        if restore:
            admin.act("dismiss", Refund.objects.get())
        form = {"email": email, "offering": offering.pk, "reference": "order-1", "extra_minutes": 0}
        return text_of(admin.post("/admin/entitlements/entitlement/add/", form, follow=True))

    return {"shop": by_shop, "command": by_command, "roster": by_roster, "admin": by_admin}[request.param]


@pytest.mark.parametrize("refund_is_first", [True, False])
def test_a_refunded_order_gives_access_only_to_one_who_asks_to_restore_it(world, shop, send, refund_is_first):
    asha = world.student()
    if not refund_is_first:
        send(OLD)
    refund(shop, email=OLD, test="valuation")
    asha.change_address(world, NEW)

    for email in (NEW, OLD):
        told = send(email)
        assert any(words in told for words in ("revoked", "refunded", "has that already"))
    assert READY not in asha.read()

    send(NEW, restore=True)
    send(NEW)
    assert READY in asha.read()


@pytest.mark.parametrize(("first", "second"), [(OLD, NEW), (NEW, OLD)])
def test_an_order_is_the_same_under_any_address_of_its_buyer(world, send, first, second):
    world.student().change_address(world, NEW)

    send(first)
    send(second)

    assert Entitlement.objects.count() == 1


def test_an_order_sent_to_a_new_address_before_it_is_verified_gives_nothing_more(world, offering, shop):
    asha = world.student()
    order(shop)
    world.sit(asha, offering)
    order(shop, email=NEW)

    asha.change_address(world, NEW)

    assert "used all your attempts" in asha.read(offering)


@pytest.mark.parametrize("refund_is_first", [True, False])
@pytest.mark.parametrize(("ordered_as", "refunded_as"), [(OLD, NEW), (NEW, OLD)])
def test_a_refund_meets_its_order_once_the_new_address_is_verified(
    world, shop, ordered_as, refunded_as, refund_is_first
):
    asha = world.student()
    calls = [lambda: order(shop, email=ordered_as), lambda: refund(shop, email=refunded_as)]
    for call in reversed(calls) if refund_is_first else calls:
        call()

    asha.change_address(world, NEW)

    assert "access to this test was withdrawn" in asha.read()
    assert not Refund.objects.get().is_early


def test_a_change_of_address_does_not_undo_a_restore(world, shop):
    asha = world.student()
    order(shop)
    refund(shop, email=OLD)
    order(shop, restore=True)

    asha.change_address(world, NEW)
    asha.change_address(world, OLD)

    assert READY in asha.read()


def test_a_refund_finds_its_buyer_by_a_former_address(world, shop):
    asha = world.student()
    asha.change_address(world, NEW)
    order(shop, email=NEW)

    assert refund(shop, email=OLD).status_code == 200
    assert READY not in asha.read()


def test_a_refund_that_comes_first_says_so_and_is_shown_until_its_order_comes(world, shop):
    manager = world.staff("Entitlement managers")

    answers = [refund(shop, reason="Chargeback") for _ in range(2)]

    assert {(a.status_code, "is remembered" in a.json()["detail"]) for a in answers} == {(404, True)}
    assert "Refunds of unknown orders 1" in manager.read("/admin/")
    assert "Chargeback" in manager.read("/admin/entitlements/refund/?is_early__exact=1")
    assert order(shop).json()["status"] == "revoked"
    assert "Refunds of unknown orders" not in manager.read("/admin/")


def test_a_dismissed_refund_stops_no_order(world, shop):
    refund(shop)

    assert "Dismissed: 1" in world.staff("Entitlement managers").act("dismiss", Refund.objects.get())
    assert order(shop).json()["status"] == "active"


@pytest.mark.parametrize(
    ("narrowed", "statuses"),
    [
        ({}, ["revoked", "revoked"]),
        ({"email": "ASHA@example.org"}, ["revoked", "active"]),
        ({"test": "valuation"}, ["active", "revoked"]),
    ],
)
def test_a_refund_covers_the_parts_of_its_order_that_arrive_later(world, shop, narrowed, statuses):
    world.offer("audit", paid=True)
    order(shop)
    refund(shop, **narrowed)

    late = [order(shop, test="audit"), order(shop, email="ben@example.org")]

    assert [answer.json()["status"] for answer in late] == statuses
    assert order(shop, reference="order-2").json()["status"] == "active"


@pytest.mark.parametrize("is_recorded", [True, False], ids=["new", "from before an upgrade"])
def test_an_order_sent_again_changes_only_what_the_shop_changed(world, shop, is_recorded):
    terms = {"valid_until": "2030-06-20T02:00:00+02:00", "extra_minutes": 0, "attempts": 1}
    order(shop, **terms)
    order(shop, **terms | {"extra_minutes": 5})
    if not is_recorded:
        Entitlement.objects.update(sent_terms={})
    edit_as(world.admin(), Entitlement.objects.get(), valid_until_0="2030-07-20", extra_minutes=15)

    again = order(shop, **terms | {"extra_minutes": 5, "attempts": 2}).json()

    assert (again["valid_until"][:10], again["extra_minutes"], again["attempts"]) == ("2030-07-20", 15, 2)


def test_an_order_sent_again_undoes_nothing_that_a_roster_gave(shop, tmp_path):
    order(shop, attempts=1)
    (path := tmp_path / "roster.csv").write_text(
        f"email,test,reference,attempts\n{OLD},valuation,order-1,3\n"
    )
    command("import_roster", path)

    assert order(shop, attempts=1).json()["attempts"] == 3


@pytest.mark.parametrize("narrowed", [{"test": "mistyped"}, {"email": "other@example.org"}])
def test_a_refund_that_misses_a_known_order_does_not_call_the_order_unknown(world, narrowed):
    world.grant(world.student(), world.offer(paid=True), reference="order-17")
    shop = shop_with(token_of(world.admin()))

    answer = shop.post("/api/entitlements/revoke", {"reference": "order-17", **narrowed}, "application/json")

    assert (answer.status_code, "nothing was revoked" in answer.json()["detail"]) == (404, True)
    assert shop.get("/api/entitlements").json()["items"][0]["status"] == "active"
