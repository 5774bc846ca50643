"""One student's way through the portal and the vendors."""

import threading
from concurrent.futures import ThreadPoolExecutor

from .booking import Booker
from .browser import Browser, GaveUp, direct_session
from .buying import Buyer
from .cast import Role, Student, Turn
from .stage import Stage

LOOK_SECONDS = 2
PEEKS = 3


class Journey:
    def __init__(self, stage: Stage, student: Student, time_is_up: threading.Event) -> None:
        self.stage, self.student = stage, student
        self.browser = Browser(stage.portal.url, student.cookie, time_is_up)
        self.buyer = Buyer(stage, self.browser, student)
        self.mettl, self.examunit = stage.sandbox.mettl, stage.sandbox.examunit
        self.seat = stage.access_keys[student.test], student.email

    def run(self) -> None:
        try:
            self.browser.pause(self.student.arrives, "on the way")
            if self.student.buys:
                self.buyer.buy()
            elif self.student.test != "free":
                self._shop("entitlements", email=self.student.email, test=self.student.test)
            booker = Booker(self.browser, self.student, self.stage.dates)
            booker.book()
            for sitting in self.student.sittings:
                self._sit(sitting)
            if self.student.role in (Role.FREE, Role.PROCTORED):
                booker.move()
        except GaveUp as reason:
            self.student.trouble = str(reason)
        except Exception as error:
            self.student.trouble = f"met {error!r}"

    def _sit(self, sitting: Turn) -> None:
        student, attempt = self.student, self._start()
        self._wait_for_link(attempt, "launch/")
        self._begin(self.browser.get(f"{attempt}launch/").headers["Location"])
        self.browser.pause(sitting.seconds, "sitting the test")
        self._misbehave()
        mode = "Stopped" if student.role == Role.DISMISSED else "Completed"
        self.mettl.finish(*self.seat, sitting.marks, mode=mode)
        sitting.pdf = self.mettl.pdf(*self.seat)
        if student.is_held:
            for _ in range(PEEKS):
                self.browser.pause(LOOK_SECONDS, "looking for a held result")
                views = self.browser.views_of(attempt, sitting.marks)
                student.glimpses += [place for place, is_shown in views.items() if is_shown]
        elif student.test != "proctored":  # A lost incident may rightly send a clean session to review.
            self._wait_for_link(attempt, "report.pdf")
        if student.test != "free":
            self._press_start()  # Their one attempt is spent, so this must give them no other.

    def _start(self) -> str:
        with ThreadPoolExecutor(self.student.clicks) as pool:
            clicks = [pool.submit(self._press_start) for _ in range(self.student.clicks)]
        places = sorted({click.result() for click in clicks})
        if len(places) > 1 or not places[0].startswith("/attempts/"):
            raise GaveUp(f"pressed Start and was led to {' and '.join(places)}")
        return places[0]

    def _press_start(self) -> str:
        response = self.browser.submit(f"/tests/{self.student.test}/start/")
        return response.headers.get("Location", f"a {response.status_code} page")

    def _wait_for_link(self, attempt: str, link: str) -> None:
        while f"{attempt}{link}" not in self.browser.get(attempt).text:
            self.browser.pause(LOOK_SECONDS, f"waiting for the link to {link}")

    def _begin(self, link: str) -> None:
        if self.student.test == "proctored":
            with self.examunit.lock:
                candidate = next((c for c in self.examunit.candidates.values() if c.url == link), None)
            if candidate is None:
                raise GaveUp("was not sent to a session at ExamUnit")
            self.examunit.admit(candidate.id)
            self.student.candidate_id, link = candidate.id, candidate.iframe_url
        own = self.mettl.candidate(*self.seat)
        if own is None or own.link != link:
            raise GaveUp("was not sent to their own test at Mettl")
        with direct_session() as session:
            if not session.post(link, {"action": "begin"}, allow_redirects=False, timeout=60).ok:
                raise GaveUp("was turned away by Mettl")

    def _misbehave(self) -> None:
        student = self.student
        if student.is_revoked and student.buys:
            self.buyer.get_refunded()
        elif student.is_revoked:
            self._shop("entitlements/revoke")
        elif student.candidate_id and student.role == Role.DISMISSED:
            self.examunit.report(student.candidate_id, "SESSION_DISMISSED")
        elif student.candidate_id and student.role == Role.FLAGGED:
            self._get_flagged(student.candidate_id)

    def _get_flagged(self, candidate_id: int) -> None:
        """No poll shows a proctor's note, so the proctor writes another if the first is lost."""
        courier = self.stage.sandbox.courier
        note = {"candidateId": candidate_id, "incidentType": "MANUAL"}.items()
        while True:
            is_on_its_way = any(note <= delivery.payload.items() for delivery in courier.undelivered())
            if any(note <= delivery.payload.items() for delivery in courier.acknowledged.copy()):
                return
            if not is_on_its_way:
                self.examunit.report(candidate_id, "MANUAL", "A second person is in the room.")
            self.browser.pause(0.5, "waiting for the proctor's note to be delivered")

    def _shop(self, path: str, **order: str) -> None:
        response = self.browser.post(
            f"/api/{path}",
            json={"reference": f"order of {self.student.email}", **order},
            headers={"Authorization": f"Bearer {self.stage.shop_token}"},
        )
        if not response.ok:
            raise GaveUp(f"got {response.status_code} from /api/{path}")
