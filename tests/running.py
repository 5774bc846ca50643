"""The portal's real processes, as tests start them and as a student without a browser visits them."""

import re
import sys
from urllib.parse import urljoin

import requests

from benchmarks.deployment import ROOT, wait_for
from tests.world import PASSWORD, asks_to_sign_in, text_of

MANAGE = [sys.executable, ROOT / "manage.py"]


def start(site, command, program=MANAGE):
    """Run `serve` or `demo` until it says that it is up. Returns what it has printed by then."""
    (site.folder / f"{command}.log").write_text("")
    process = site.start(command, *program, command, "--port", site.port)
    wait_for(lambda: "Ctrl+C" in site.log(command) or process.poll() is not None, f"{command} to start")
    assert process.poll() is None, site.log(command)
    return site.log(command)


def logins_in(output):
    return dict(re.findall(r"(\S+@example.org) +password: (\S+)", output))


def add_student(site, email):
    user = f"'{email}', '{PASSWORD}', verified=True, first_name='Asha'"
    site.manage("shell", "--command", f"User.objects.create_user({user})")
    return Visitor(site.url, email, PASSWORD)


class Visitor(requests.Session):
    def __init__(self, url, email, password):
        super().__init__()
        self.url, self.email, self.trust_env = url, email, False
        self.get("/accounts/login/")
        assert "Your tests" in self.submit("/accounts/login/", login=email, password=password).text

    def request(self, method, url, *arguments, **options):
        return super().request(method, urljoin(self.url, url), *arguments, **options, timeout=30)

    def submit(self, path, **form):
        return self.post(path, {**form, "csrfmiddlewaretoken": self.cookies["csrftoken"]})

    def read(self, path):
        response = self.get(path)
        assert not any(asks_to_sign_in(hop) for hop in response.history), f"{path} asked to sign in."
        return text_of(response)

    def wait_to_read(self, path, words, seconds=60):
        wait_for(lambda: words in self.read(path), f"“{words}”", seconds)

    def press_start(self, slug):
        return self.submit(f"/tests/{slug}/start/").url.removeprefix(self.url)

    def sit(self, sandbox, key, slug):
        """Returns the attempt's path, once its PDF is there."""
        attempt = self.press_start(slug)
        self.wait_to_read(attempt, "Open the test")
        sandbox.mettl.sit(key, self.email, 7.5)
        self.wait_to_read(attempt, "Open the PDF report")
        return attempt
