"""A signed-in student's browser. Like a person, it tries again when the site is down."""

import html
import re
import secrets
import threading
from contextlib import suppress
from typing import Any

import requests

RETRY_SECONDS = 1


class GaveUp(Exception):
    pass


class Browser:
    def __init__(self, site: str, cookie: str, time_is_up: threading.Event) -> None:
        self.site, self.time_is_up = site, time_is_up
        self.answered = self.failed = 0
        self._csrf = secrets.token_hex(16)
        self._cookies = {"sessionid": cookie, "csrftoken": self._csrf}

    def get(self, path: str) -> requests.Response:
        return self._ask("GET", path)

    def post(self, path: str, **options: Any) -> requests.Response:
        return self._ask("POST", path, **options)

    def submit(self, path: str, **fields: object) -> requests.Response:
        return self.post(path, data={"csrfmiddlewaretoken": self._csrf, **fields})

    def pause(self, seconds: float, doing: str) -> None:
        if self.time_is_up.wait(seconds):
            raise GaveUp(f"was still {doing}")

    def views_of(self, attempt: str, marks: float) -> dict[str, bool]:
        """Each place that can show this attempt's result, and whether it does."""
        score = re.compile(rf"(?<![\d.]){re.escape(f'{marks:g}')}0? / 10\b")
        return {
            "page": bool(score.search(self._text(attempt))),
            "history": bool(score.search(self._text("/attempts/"))),
            "home page": bool(score.search(self._text("/"))),
            "PDF": self.get(f"{attempt}report.pdf").status_code != 404,
            "HTML report": self.get(f"{attempt}report/").status_code != 404,
        }

    def _text(self, path: str) -> str:
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.get(path).text)).split())

    def _ask(self, method: str, path: str, **options: Any) -> requests.Response:
        while True:
            with suppress(requests.RequestException), direct_session() as session:
                url = self.site + path
                response = session.request(
                    method, url, cookies=self._cookies, timeout=30, allow_redirects=False, **options
                )
                if response.status_code < 500:
                    self.answered += 1
                    return response
            self.failed += 1
            self.pause(RETRY_SECONDS, f"asking for {path}")


def direct_session() -> requests.Session:
    session = requests.Session()
    session.trust_env = False  # A proxy would carry the request off this machine.
    return session
