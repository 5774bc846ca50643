"""Beside their own test, students compete for places on a date next week."""

import re

from .browser import Browser, GaveUp
from .cast import DATED, Student


class Booker:
    """Asks for the small date. If it is full, they wait for it and take the large one meanwhile."""

    def __init__(self, browser: Browser, student: Student, dates: list[int]) -> None:
        self.browser, self.student = browser, student
        self.small, self.large = dates

    def book(self) -> None:
        while self._ask("book", self.small) != self.small:
            if self.student.date is None and self._ask("book", self.large) != self.large:
                raise GaveUp("was refused a date that has no limit")
            self._ask("wait", self.small)
            if re.search("Leave the waiting list|Take this place", self._page()):
                return

    def move(self) -> None:
        """Which frees a place for the first in line."""
        if self.student.date == self.small and self._ask("book", self.large) != self.large:
            raise GaveUp("could not move to a date that has no limit")

    def _ask(self, act: str, date: int) -> int | None:
        """Returns the date that their page then shows as theirs, which is the one that it does not list."""
        self.browser.submit(f"/tests/{DATED}/{act}/", run=date)
        if "Your date</h2>" in (page := self._page()):
            self.student.date = self.small if f'name="run" value="{self.large}"' in page else self.large
        return self.student.date

    def _page(self) -> str:
        return self.browser.get(f"/tests/{DATED}/book/").text
