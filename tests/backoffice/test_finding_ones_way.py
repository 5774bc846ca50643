"""A page of the admin says what it is about, and leads to what staff need next."""

import re

from assessments.bookings.models import Booking
from tests import buying
from tests.backoffice.support.steps import page_of
from tests.booking import book, dated


def test_a_date_leads_to_its_own_bookings_and_an_unknown_date_to_none(world):
    test, first, second = dated(world, 1, 1)
    admin, asha, ben = world.admin(), world.student(), world.student("ben@example.org")
    book(asha, first)
    book(ben, second)
    link = f"/admin/catalog/run/{first.pk}/bookings/"

    assert link in admin.get(f"/admin/catalog/offering/{test.pk}/dates/").text
    assert link in admin.get(f"/admin/catalog/run/{first.pk}/change/").text
    listed = admin.read(link)
    assert (asha.email in listed, ben.email in listed) == (True, False)
    for unknown in ("999999", "x"):
        assert "0 bookings" in admin.read(f"/admin/bookings/booking/?date={unknown}")
    booking = Booking.objects.get(user=asha.user)
    assert f"{asha.email}: {test}, {first.when}" in admin.read(
        f"/admin/bookings/booking/{booking.pk}/change/"
    )


def test_an_attempt_gives_its_verdict_and_leads_to_its_certificate(world):
    attempt = world.sit(world.student(), world.offer(pass_mark=60, gives_certificate=True))

    page = world.admin().read(f"/admin/attempts/attempt/{attempt.pk}/change/")

    assert "Verdict Passed: 75%, with a pass mark of 60% Certificate Valid" in page


def test_an_order_leads_to_its_buyer_and_its_refund_names_them(world):
    admin, asha = world.admin(), world.student()
    order = buying.transfer(asha, world.offer(paid=True), admin)

    assert page_of(asha) in admin.get(f"/admin/orders/order/{order.pk}/change/").text
    assert f"bought by Asha Rao , {asha.email}" in admin.read(f"/admin/orders/order/{order.pk}/refund/")


def test_a_persons_own_tests_come_before_the_rest_and_a_reason_is_given_once(world):
    asha = world.student()
    world.offer("algebra", paid=True)
    world.grant(asha, world.offer("zoology", paid=True))

    theirs, others = world.admin().read(page_of(asha)).split("1 other test")

    assert ("Zoology" in theirs, "Algebra" in theirs) == (True, False)
    assert others.count("You do not have access to this test yet.") == 1


def test_a_list_offers_to_show_all_only_when_narrowed_and_the_menu_marks_one_entry(world):
    admin = world.admin()

    everyone = admin.read("/admin/accounts/user/")
    assert "Show all" not in everyone
    assert re.search(r"2030-06-12 \d\d:\d\d", everyone)
    assert "Show all" in admin.read("/admin/accounts/user/?q=nobody")
    assert admin.get("/admin/orders/order/takings/").text.count('class="current-model"') == 1
