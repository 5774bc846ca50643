import mimetypes
from itertools import product
from pathlib import Path

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from django.contrib.staticfiles import finders

from tests.browser.states import every_state
from tests.stubs import serving

pytestmark = pytest.mark.browser
WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
RIGHT_TO_LEFT = ["signup", "profile", "home", "not open yet", "passed", "history", "system check"]
RIGHT_TO_LEFT += ["check your email", "turning codes on", "catalog", "public test"]
FAULTS = """async tags => {
    const {violations} = await axe.run({runOnly: tags, resultTypes: ["violations"]});
    const faults = violations.map(rule => `${rule.id}: ${rule.nodes[0].html}`);
    const root = document.documentElement;
    return root.scrollWidth > root.clientWidth ? [...faults, "It scrolls sideways."] : faults;
}"""


@pytest.fixture
def pages(chromium_path, world, client, settings):
    settings.SUPPORT_EMAIL = "help@example.org"
    settings.PRIVACY_URL, settings.TERMS_URL = "https://example.org/privacy", "https://example.org/terms"
    found = {"/brand.css": client.get("/brand.css").content}
    for name, fetch in every_state(world):
        found[f"/{name}"] = fetch({"Accept-Language": "en"})
        if name in RIGHT_TO_LEFT:
            found[f"/ar/{name}"] = fetch({"Accept-Language": "ar"})
    return found


@pytest.fixture
def address(pages):
    def answer(path):
        file = path.startswith("/static/") and finders.find(path.removeprefix("/static/"))
        body = Path(file).read_bytes() if file else pages.get(path.replace("%20", " "), b"")
        return 200, {"Content-Type": mimetypes.guess_type(path)[0] or "text/html"}, body

    with serving(answer) as url:
        yield url


def faults_of(page, url):
    page.goto(url)
    page.evaluate(AXE_SCRIPT)
    for width, scheme in product([360, 1280], ["light", "dark"]):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=scheme)
        yield from (f"{width} px, {scheme}: {fault}" for fault in page.evaluate(FAULTS, WCAG_22_AA))


def test_every_page_in_every_state_passes_axe(pages, address, chromium):
    page, names = chromium.new_page(), [name for name in pages if name != "/brand.css"]

    faults = {name: list(faults_of(page, address + name)) for name in names}

    assert {name: found for name, found in faults.items() if found} == {}
    assert len(names) > 65
    pages["/bad"] = pages["/login"].replace(b"</main>", b"<input></main>")
    assert len(list(faults_of(page, f"{address}/bad"))) == 4
