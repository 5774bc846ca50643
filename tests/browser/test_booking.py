from datetime import UTC, datetime, timedelta

import pytest
from axe_playwright_python.base import AXE_SCRIPT

from tests.browser.steps import answer, press, sees
from tests.browser.test_accessibility import FAULTS, WCAG_22_AA

pytestmark = pytest.mark.browser
PHONE = {"viewport": {"width": 360, "height": 740}}


def shows(page, words):
    sees(page, words)
    page.evaluate(AXE_SCRIPT)
    assert page.evaluate(FAULTS, WCAG_22_AA) == []


def test_a_student_on_a_phone_books_waits_moves_and_sits_a_make_up(demo):
    page = demo.sign_up(**PHONE)
    page.goto("/tests/credit-analysis/")
    press(page, "Choose a date")
    shows(page, "Full")
    page.get_by_label("Places left: 12").check()
    press(page, "Book this date", "Join the waiting list")
    shows(page, "You are number 1 on the waiting list")
    page.get_by_label("Places left: 30").check()
    press(page, "Move to this date")
    sees(page, "Places left: 12")
    assert demo.mailed(page.email, "This replaces your earlier date")
    press(page, "Cancel my booking")
    shows(page, "Your place goes to the next in line")
    press(page, "Keep it")

    admin = demo.sign_in("admin@example.org")
    admin.goto(f"/admin/accounts/user/find/?q={page.email}")
    press(admin, "Arrange a make-up")
    for label, hours in {"From": 0, "To": 2}.items():
        moment = datetime.now(UTC) + timedelta(hours=hours, minutes=-1)
        admin.get_by_label(label, exact=True).fill(f"{moment:%Y-%m-%dT%H:%M}")
    admin.get_by_label("Time zone").select_option("UTC")
    press(admin, "Arrange it")
    sees(admin, "(private): 1.")

    press(page, "Go to the test")
    shows(page, "Your date")
    press(page, "Start the test", "Open the test")
    answer(page)
    sees(page, "10 / 10")
