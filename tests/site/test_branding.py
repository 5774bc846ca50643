import re

import pytest

from portal.branding import DARK_TINT, LIGHT_TINT, contrast
from tests.world import mails


def test_the_operators_name_logo_and_address_reach_pages_and_mail(world, settings, tmp_path):
    settings.SITE_NAME, settings.SUPPORT_EMAIL = "Rao & <Sons>", "help@example.org"
    settings.SITE_LOGO = tmp_path / "logo.png"
    settings.SITE_LOGO.write_bytes(b"a picture")
    asha = world.student()
    world.sit(asha, world.offer())

    page = asha.get("/").content.decode()

    assert all(part in page for part in ("Rao &amp; &lt;Sons&gt;", 'src="/logo"', "mailto:help@example.org"))
    assert asha.get("/logo").getvalue() == b"a picture"
    assert "Rao & <Sons>" in mails()[0].body
    assert mails()[0].reply_to == ["help@example.org"]


def test_contrast_is_as_wcag_defines_it():
    assert contrast((0, 0, 0), (255, 255, 255)) == pytest.approx(21)
    assert contrast((0x76, 0x76, 0x76), (255, 255, 255)) == pytest.approx(4.54, abs=0.01)


@pytest.mark.parametrize("colour", ["#ffff00", "#ffffff", "#000000", "#7b1fa2"])
def test_any_colour_is_made_readable_in_both_schemes(db, client, settings, colour):
    settings.SITE_COLOUR = colour

    light, dark = map(bytes.fromhex, re.findall(r"#(\w{6})", client.get("/brand.css").content.decode()))

    assert contrast(light, LIGHT_TINT) >= 4.5 <= contrast(dark, DARK_TINT)
    assert colour[1:] in (light.hex(), dark.hex())
