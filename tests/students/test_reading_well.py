"""Pages that were true, but misled."""

import re

import pytest
from django.test import Client

from tests import buying
from tests.booking import book, dated, people, wait
from tests.site.test_languages import marked_strings
from tests.world import mails, text_of

FINAL = "Once you book this date, you cannot move or cancel it."


@pytest.fixture
def late(world):
    """A test whose first date can be booked after its cut-off."""
    test, first, *_ = dated(world, 5, 5, 5, cutoff_hours=6 * 24)
    first.booking_closes_at = first.span.closes
    first.save()
    return test, first


def test_a_date_that_could_not_be_left_again_says_so_before_it_is_booked(world, late):
    (asha,) = people(world, "asha")

    page = asha.read("/tests/valuation/book/")

    assert page.count(FINAL) == 1
    assert f"Mon 17 Jun 2030, 10:00–12:00 UTC Places left: 5 {FINAL}" in page


def test_a_fixed_date_gives_its_reason_once_and_offers_no_change(world, late):
    (asha,), (test, first) = people(world, "asha"), late

    assert book(asha, first).count("could be moved or cancelled until") == 1
    assert "change your date" not in asha.read(test)


def test_the_home_page_tells_a_booked_date_from_one_that_is_waited_for(world):
    _, full, free = dated(world, 1, 5)
    asha, ben = people(world, "asha", "ben")
    book(ben, full)

    wait(asha, full)
    assert "No date booked yet You are on the waiting list Choose a date" in asha.read("/")

    book(asha, free)
    assert "Booked Waiting for another date" in asha.read("/")


def test_someone_who_comes_back_from_paying_is_not_asked_to_pay(world):
    (asha,), test = people(world, "asha"), world.offer(paid=True)
    buying.price(test)
    order = buying.place(world, asha, test)

    page = asha.get(order.return_url, follow=True)

    assert "Pay 49.00 EUR" not in text_of(page)
    assert f'{order.get_absolute_url()}pay/">I have not paid yet' in page.content.decode()
    assert f'{order.get_absolute_url()}?returned">Check again' in page.content.decode()


@pytest.mark.parametrize(
    ("marks", "release", "is_said"), [(8, "at_once", True), (2, "at_once", False), (8, "by_hand", False)]
)
def test_a_tests_page_tells_of_a_pass_once_it_is_released(world, marks, release, is_said):
    asha, test = world.student(), world.offer(pass_mark=60, release=release)

    world.sit(asha, test, marks)

    assert ("You have passed this test. See your result" in asha.read(test)) is is_said


def test_changing_the_name_for_a_certificate_leads_back_to_the_test_and_never_off_the_site(world):
    asha, test = world.student(), world.offer(pass_mark=60, gives_certificate=True)
    link = re.search(r'href="([^"]+)">Change my name', asha.get(test.get_absolute_url()).content.decode())[1]
    name = {"first_name": "Aisha"}

    assert asha.post(link, name)["Location"] == test.get_absolute_url()
    assert asha.post("/accounts/profile/?next=https://example.org/", name)["Location"] == "/accounts/profile/"


def test_the_result_mails_button_to_the_certificate_says_what_it_is_for(world):
    world.sit(world.student(), world.offer(pass_mark=60, gives_certificate=True), 8)

    html = mails("Your result is ready")[0].alternatives[0].content

    assert re.search(r'/certificates/"[^>]*>Download it or share it</a>', html)


def test_arabic_has_a_decimal_point_and_its_own_way_with_dates(world):
    test, _ = dated(world, 5, paid=True, visibility="public")
    buying.price(test, "12.340 KWD")

    page = text_of(Client().get(test.get_absolute_url(), headers={"Accept-Language": "ar"}))

    assert "12.340 KWD" in page
    assert "الاثنين 17 يونيو 2030، 10:00–12:00" in page


def test_students_never_read_our_own_words():
    assert [text for text in marked_strings() if re.search("entitlement|offering", text, re.I)] == []
