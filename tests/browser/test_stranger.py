import io

import pypdf
import pytest

from benchmarks.deployment import wait_for
from tests.browser.steps import answer, press, sees
from tests.world import PASSWORD

pytestmark = pytest.mark.browser
FITS = "document.documentElement.scrollWidth <= document.documentElement.clientWidth"


def test_a_stranger_goes_from_a_shared_link_to_a_certificate_on_a_phone_without_javascript(demo):
    page = demo.window(viewport={"width": 360, "height": 740}, java_script_enabled=False)
    email = "stranger@example.org"

    def step(*names):
        """Press each once it is there. Without JavaScript, a page that waits has a link to look again."""
        for name in names:
            wait_for(lambda name=name: is_there(name), name)
            assert page.evaluate(FITS), page.url
            press(page, name)

    def is_there(name):
        page.wait_for_load_state()
        if page.get_by_text(name, exact=True).count():
            return True
        return page.get_by_role("link", name="Check again").count() and press(page, "Check again")

    page.goto("/tests/analyst/")
    sees(page, "a certificate that anyone can check")
    step("Buy for 129.00 EUR")
    for label, value in {"First name": "Mina", "Email": email, "Password": PASSWORD}.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Sign up").click()
    page.goto(demo.mailed(email, r"http\S+/confirm-email/\S+"))
    page.get_by_role("button", name="Confirm").click()

    step("Buy for 129.00 EUR", "Pay 129.00 EUR")
    sees(page, "Simulation")
    page.locator("button[value=pay]").click()
    step("Go to the test", "Choose a date")
    page.get_by_role("radio").first.check()
    step("Book this date", "Back to the test", "Start the test", "Open the test")
    answer(page)
    wait_for(lambda: is_there("Get your certificate"), "the certificate")

    link = page.get_by_role("link", name="Get your certificate").get_attribute("href")
    text = pypdf.PdfReader(io.BytesIO(page.request.get(link).body())).pages[0].extract_text()
    assert "Mina" in text
    assert "Valuation Analyst Exam" in text
