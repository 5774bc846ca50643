import io

import pypdf
import pytest
from playwright.sync_api import expect

from benchmarks.deployment import wait_for
from tests.browser.steps import answer, press, sees

pytestmark = pytest.mark.browser


def pdf_text(page):
    link = page.get_by_role("link", name="Open the PDF report").get_attribute("href")
    return pypdf.PdfReader(io.BytesIO(page.request.get(link).body())).pages[0].extract_text()


def test_the_demos_student_signs_in_sits_the_test_opens_the_pdf_and_retakes(demo):
    page = demo.sign_in("free@example.org")
    press(page, "Free Test for Financial Valuation", "Start the test", "Open the test")
    sees(page, "Simulation")
    answer(page, right=2)

    sees(page, "5 / 10")
    assert "free@example.org" in pdf_text(page)
    first, first_pdf = page.url, pdf_text(page)

    press(page, "Try again", "Start a new attempt", "Open the test")
    answer(page)
    sees(page, "10 / 10")
    assert pdf_text(page) != first_pdf
    press(page, "History")
    sees(page, "+50%")
    page.goto(first)
    assert pdf_text(page) == first_pdf


def test_a_change_of_status_is_announced(demo):
    page = demo.sign_up()
    press(page, "Accounting Basics", "Start the test")
    tab = page.context.new_page()
    tab.goto(page.get_by_role("link", name="Open the test").get_attribute("href"))

    press(tab, "Begin the test")
    expect(page.locator("#announcer[aria-live=polite]")).to_contain_text("In progress")
    press(tab, "Submit the test")
    expect(page.locator("#announcer")).to_contain_text("Your result 0 / 10 Not passed")


def tab_to(page, name):
    """Move the focus with Tab alone, and check that it can be seen."""
    target = page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).last
    expect(target).to_be_visible()
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            assert target.evaluate("element => getComputedStyle(element).outlineStyle") != "none"
            return
    pytest.fail(f"Tab does not reach “{name}”.")


def test_the_journey_works_by_keyboard_alone_on_a_phones_width(demo):
    page = demo.sign_up(viewport={"width": 360, "height": 740})
    page.wait_for_url("/")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to content")).to_be_focused()

    for name in ["Accounting Basics", "Start the test", "Open the test", "Begin the test", "Submit the test"]:
        tab_to(page, name)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    tab_to(page, "Open the PDF report")


def test_the_journey_works_without_javascript(demo):
    page = demo.sign_up(java_script_enabled=False)

    def check_again_until(name):
        def is_there():
            page.wait_for_load_state()
            return page.get_by_role("link", name=name).count() or press(page, "Check again")

        wait_for(is_there, name)

    press(page, "Accounting Basics", "Start the test")
    check_again_until("Open the test")
    press(page, "Open the test")
    answer(page)
    check_again_until("Open the PDF report")

    assert page.email in pdf_text(page)


def test_the_browsers_zone_and_language_are_the_defaults(demo):
    page = demo.sign_in("paid@example.org", timezone_id="Asia/Tokyo")
    sees(page, "11:30–21:30 JST")

    press(page, "Account")
    page.get_by_label("Language").select_option("ar")
    press(page, "Save")

    expect(page.locator("html")).to_have_attribute("dir", "rtl")
