import pytest

from tests.browser.steps import answer, press, sees

pytestmark = pytest.mark.browser


@pytest.fixture
def page(demo):
    """A student who has read the rules and has a session."""
    page = demo.sign_up()
    demo.manage("grant", page.email, "valuation-final")
    page.reload()
    press(page, "Valuation Final Exam")
    sees(page, "What is recorded")
    press(page, "Start the test")
    return page


def test_a_proctored_test_goes_from_the_system_check_to_a_released_result(page):
    press(page, "Check your equipment", "Pass the system check")
    sees(page, "Your system is ready")
    page.goto("/")
    press(page, "Continue", "Open the test")
    assert "/examunit/" in page.url
    if page.get_by_role("button", name="Pass the system check").count():
        press(page, "Pass the system check")
    press(page, "Pass the identity check", "Let the simulated proctor approve me", "Start the exam")

    answer(frame := page.frame_locator('iframe[title="Exam"]'))
    press(frame, "Back to the portal")

    sees(page, "10 / 10")
    sees(page, "Get your certificate")


def test_a_dismissed_student_goes_through_review_and_appeal(demo, page):
    attempt, desk = page.url, demo.window()

    def proctor(button):
        desk.goto(f"{demo.sandbox_url}/examunit/proctor/")
        press(desk.get_by_role("row").filter(has_text=page.email), button)

    press(page, "Open the test", "Pass the system check", "Pass the identity check")
    admin = demo.sign_in("admin@example.org")
    admin.goto("/admin/backoffice/review/board/")
    sees(admin, "Waiting for the proctor since")
    proctor("Approve")
    press(page, "Start the exam")
    press(frame := page.frame_locator('iframe[title="Exam"]'), "Begin the test")
    sees(admin, "In the exam since")  # The board has refreshed itself.
    frame.get_by_label("100", exact=True).check()
    proctor("Dismiss")
    page.goto(attempt)
    sees(page, "The proctor ended your session")

    admin.goto("/admin/backoffice/review/")
    press(admin, page.email)
    admin.get_by_label("Decision").select_option("Void")
    admin.get_by_label("Reason").fill("A phone was in use.")
    press(admin, "Record the decision")
    sees(page, "A phone was in use.")
    assert demo.mailed(page.email, "A phone was in use")

    press(page, "Appeal against the decision")
    page.get_by_label("What happened?").fill("It was my calculator.")
    press(page, "Send")
    sees(page, "Your message is sent")
    admin.reload()
    admin.get_by_label("Answer").fill("So it was.")
    admin.get_by_label("Give the attempt back").check()
    press(admin, "Send the answer")
    sees(page, "This attempt was given back to you")
