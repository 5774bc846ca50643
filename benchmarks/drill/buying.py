"""Some students buy their test here, and staff refund some of them in the middle of it."""

import re
from concurrent.futures import ThreadPoolExecutor

from .browser import Browser, GaveUp
from .cast import PRICES, Student
from .stage import Stage

LOOK_SECONDS = 1
ORDERS = "/admin/orders/order/"


class Buyer:
    def __init__(self, stage: Stage, browser: Browser, student: Student) -> None:
        self.stage, self.browser, self.student = stage, browser, student
        self.order = ""

    def buy(self) -> None:
        """Those who press twice also close the tab once they have paid, so only events and polls can tell."""
        student, sandbox = self.student, self.stage.sandbox
        with ThreadPoolExecutor(student.clicks) as pool:
            answers = pool.map(self.browser.submit, [f"/tests/{student.test}/buy/"] * student.clicks)
        places = sorted(
            {answer.headers.get("Location", f"a {answer.status_code} page") for answer in answers}
        )
        if len(places) > 1 or not places[0].startswith("/orders/"):
            raise GaveUp(f"pressed Buy and was led to {' and '.join(places)}")
        self.order = places[0]
        self._wait_for(f"{self.order}pay/")
        bank = sandbox.razorpay if PRICES[student.test][1] == "INR" else sandbox.stripe
        bank.pay(self.browser.get(f"{self.order}pay/").headers["Location"])
        if student.clicks == 1:
            self.browser.get(f"{self.order}returned/")
        self._wait_for("Your order is paid")

    def get_refunded(self) -> None:
        admin = Browser(self.stage.portal.url, self.stage.admin_cookie, self.browser.time_is_up)
        listed = admin.get(f"{ORDERS}?q={self.student.email}").text
        page = ORDERS + _found(rf"{ORDERS}(\d+)/change/", listed) + "/refund/"
        payment = _found(r'<option value="(\d+)" selected', admin.get(page).text)
        admin.submit(page, payment=payment, reason="They asked.")
        self._wait_for("The money has gone back")

    def _wait_for(self, words: str) -> None:
        while words not in self.browser.get(self.order).text:
            self.browser.pause(LOOK_SECONDS, f"waiting for their order to say “{words}”")


def _found(pattern: str, page: str) -> str:
    if (found := re.search(pattern, page)) is None:
        raise GaveUp("has an order that staff cannot refund")
    return found[1]
