import pytest

from tests.browser.steps import press, sees

pytestmark = pytest.mark.browser


def test_support_mends_an_order_that_went_to_a_mistyped_address(demo):
    student = demo.sign_up("yusuf@example.org")
    support = demo.sign_in("admin@example.org")
    press(support, "Admin")
    support.get_by_label("Address, name or reference").fill("order-1002")
    press(support, "Find", "yusuf@exmaple.org", "Move to another address")
    support.get_by_label("Right address").fill(student.email)
    support.get_by_label("Reason").fill("He sent us the shop's receipt.")
    press(support, "Move")
    sees(support, "Order moved. Paid student (order-1002): to yusuf@example.org.")

    assert demo.mailed(student.email, "You now have access")
    student.goto("/tests/paid-valuation/")
    sees(student, "Start the test")
