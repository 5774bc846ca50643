from pathlib import Path

import pytest
from django.contrib.staticfiles import finders
from django.test import Client

from tests.booking import dated
from tests.browser.steps import sees
from tests.stubs import serving

pytestmark = pytest.mark.browser


@pytest.fixture
def site(chromium_path, world):
    """Serves a test's page as a visitor first gets it, and after that as one who has told their zone."""
    test, _ = dated(world, 5, visibility="public")
    knowing = Client()
    knowing.cookies["tz"] = "Asia%2FTokyo"
    first, later = (client.get(test.get_absolute_url()).content for client in (Client(), knowing))
    home, asked = world.student().get("/").content, []

    def answer(path):
        if path.endswith(("portal.js", "portal.css")):
            kind = "text/css" if path.endswith("css") else "text/javascript"
            return 200, {"Content-Type": kind}, Path(finders.find(path.removeprefix("/static/"))).read_bytes()
        asked.append(path)
        shared = first if asked.count("/shared") == 1 else later
        pages = {"/shared": shared, "/unknown": first, "/home": home}
        return 200, {"Content-Type": "text/html"}, pages.get(path, b"")

    with serving(answer) as url:
        yield url, asked


def test_a_shared_link_shows_its_dates_in_the_visitors_zone_and_reloads_only_once(site, chromium):
    url, asked = site
    page = chromium.new_page(timezone_id="Asia/Tokyo")

    page.goto(f"{url}/shared")
    sees(page, "19:00–21:00 JST")
    page.goto(f"{url}/unknown", wait_until="networkidle")  # As if the server did not know their zone.

    assert (asked.count("/shared"), asked.count("/unknown")) == (2, 1)


def test_on_a_phone_signing_out_sits_beside_the_name_and_above_the_links(site, chromium):
    page = chromium.new_page(viewport={"width": 360, "height": 740})

    page.goto(f"{site[0]}/home")

    assert page.get_by_text("Sign out").bounding_box()["y"] < page.locator(".top nav").bounding_box()["y"]
