import re
import shutil
import uuid

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.deployment import Deployment, wait_for
from tests.running import logins_in, start
from tests.world import PASSWORD

#: Nothing but loopback can be reached, by the pages or by Chromium itself.
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
expect.set_options(timeout=45_000)


@pytest.fixture(scope="session")
def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is missing.")


@pytest.fixture
def chromium(chromium_path):
    """Playwright runs an event loop, in which Django refuses queries: make any data before this fixture."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path, args=OFFLINE)


@pytest.fixture(scope="session")
def running_demo(chromium_path, tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("demo"), {"WEB_WORKERS": "1"}) as site:
        start(site, "demo")
        yield site
        assert "Traceback" not in site.log("demo")


class Demo:
    def __init__(self, site, chromium):
        self.site, self.chromium, self.complaints = site, chromium, []
        self.sandbox_url = re.search(r"desk: (\S+)", site.log("demo"))[1]

    def window(self, **options):
        page = self.chromium.new_context(base_url=self.site.url, **options).new_page()
        page.on("pageerror", lambda error: self.complaints.append(error))
        page.on(
            "console", lambda line: "Content Security Policy" in line.text and self.complaints.append(line)
        )
        return page

    def sign_in(self, email, **options):
        page = self.window(**options)
        page.goto("/")
        page.get_by_label("Email").fill(email)
        page.get_by_label("Password").fill(logins_in(self.site.log("demo"))[email])
        page.get_by_role("button", name="Sign in").click()
        return page

    def sign_up(self, email=None, **options):
        """A new student, so that no test depends on another. The address is `page.email`."""
        page = self.window(**options)
        page.email = email or f"{uuid.uuid4().hex[:8]}@example.org"
        page.goto("/accounts/signup/")
        for label, value in {"First name": "Asha", "Email": page.email, "Password": PASSWORD}.items():
            page.get_by_label(label).fill(value)
        page.get_by_role("button", name="Sign up").click()
        page.goto(self.mailed(page.email, r"http\S+/confirm-email/\S+"))
        page.get_by_role("button", name="Confirm").click()
        return page

    def mailed(self, email, pattern):
        def found():
            mails = self.site.log("demo").replace("=\n", "").split("Subject: ")
            return [hit for mail in mails if f"To: {email}" in mail for hit in re.findall(pattern, mail)]

        wait_for(found, f"a mail to {email}")
        return found()[-1]

    def manage(self, *arguments):
        self.site.environment["ENV_FILE"] = f"{self.site.folder}/data/demo/demo.env"
        self.site.environment.pop("DATA_DIR", None)
        return self.site.manage(*arguments)


@pytest.fixture
def demo(running_demo, chromium):
    """`manage.py demo`, with its real processes. No page may raise an error or break its own policy."""
    yield (demo := Demo(running_demo, chromium))
    assert not demo.complaints
