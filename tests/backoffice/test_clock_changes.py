from datetime import date, time

import pytest

from integrations.mettl.dates import parse_zone
from integrations.mettl.windows import Window
from tests.mettl_forms import ASSESSMENTS, SCHEDULE, as_shown, edit_url
from tests.world import key_of, text_of

DAY = date(2030, 10, 23)  # Berlin's clocks go back on the 27th.


@pytest.fixture(autouse=True)
def in_berlin(settings):
    settings.TIME_ZONE = "Europe/Berlin"


@pytest.mark.parametrize(
    ("zone", "last_day", "is_warned"),
    [
        ("UTC+02:00", "2030-10-30", True),
        ("UTC+02:00", "2030-10-25", False),
        ("UTC+05:30", "2030-10-30", False),
    ],
)
def test_the_admin_is_told_when_an_extension_crosses_a_clock_change(world, zone, last_day, is_warned):
    test = world.offer(window=Window(DAY, DAY, time(9), time(18), parse_zone(zone)).payload())
    admin, url = world.admin(), edit_url(key_of(test))

    page = text_of(admin.post(url, as_shown(admin.get(url)) | {"last_day": last_day}, follow=True))

    assert "saved at Mettl" in page
    assert ("The clocks change" in page, "closes on 2030-10-30 at 17:00" in page) == (is_warned, is_warned)


def test_the_admin_is_told_when_a_winter_window_is_given_summer_time(world):
    url = f"{ASSESSMENTS}{world.offer().schedule.assessment_id}/schedule/"
    window = {"first_day": "2030-12-02", "last_day": "2030-12-02", "opens_at": "09:00", "closes_at": "18:00"}

    page = world.admin().post(url, SCHEDULE | window | {"timing": "span", "zone": "UTC+02:00"}, follow=True)

    assert "opens on 2030-12-02 at 08:00" in text_of(page)
