"""An edit at Mettl changes what the admin changed, and nothing else."""

import copy

import pytest

from tests.mettl_forms import (
    ASSESSMENTS,
    SCHEDULES,
    as_shown,
    edit_url,
    errors_of,
)
from tests.world import command, fresh, key_of, window


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_an_unchanged_save_of_a_paid_proctored_schedule_loses_nothing(world, admin, settings, version):
    settings.METTL_API_URL = f"{world.sandbox.url}/mettl/{version}"
    offering, asha = world.offer(paid=True, proctored=True, window=window(-1, 2)), world.student()
    world.grant(asha, offering)
    world.start(asha, offering)
    url, at_mettl = edit_url(key_of(offering)), world.mettl.schedules[key_of(offering)]
    more = {
        "browser_limit": 0,
        "camera": "PHOTO",
        "authorise": "on",
        "recipients": "a@example.org,b@example.org",
    }
    admin.post(url, as_shown(admin.get(url)) | more | {"addresses": "192.0.2.1\n192.0.2.5-192.0.2.9"})
    before = copy.deepcopy((at_mettl.settings, at_mettl.invited, at_mettl.by_invitation))

    for _ in range(2):
        assert admin.post(url, as_shown(admin.get(url))).status_code == 302

    assert (at_mettl.settings, at_mettl.invited, at_mettl.by_invitation) == before
    assert asha.email in at_mettl.invited
    assert not at_mettl.mailed


def test_renaming_does_not_undo_what_a_colleague_saved_meanwhile(world, admin):
    offering = world.offer(paid=True, window=window(1, 2))
    url, at_mettl = edit_url(key_of(offering)), world.mettl.schedules[key_of(offering)]
    mine = as_shown(admin.get(url))
    theirs = {"last_day": "2031-04-05", "addresses": "192.0.2.7", "camera": "PHOTO"}
    admin.post(url, as_shown(admin.get(url)) | theirs)
    saved = copy.deepcopy(at_mettl.settings)

    admin.post(url, mine | {"name": "July"})

    names = ("scheduleWindow", "ipAccessRestriction", "visualProctoring")
    assert [at_mettl.settings[name] for name in names] == [saved[name] for name in names]


def test_an_untouched_form_does_not_reopen_a_schedule_closed_meanwhile(world, admin):
    key = key_of(world.offer())
    mine = as_shown(admin.get(edit_url(key)))
    world.mettl.schedules[key].by_invitation = True

    admin.post(edit_url(key), mine)

    assert world.mettl.schedules[key].by_invitation


def test_settings_opened_before_publishing_keep_the_return_address(world, admin, assessment):
    url = f"{ASSESSMENTS}{assessment.pk}/settings/"
    mine = as_shown(admin.get(url))
    command("publish_test", world.mettl.add_schedule(assessment.pk), "--slug", "valuation")

    admin.post(url, mine | {"onScreenCalculator": "on"})

    assert world.mettl.assessments[assessment.pk].settings["exitRedirectionURL"]


def test_always_mends_a_window_that_cannot_be_read(world, admin, assessment):
    key = world.mettl.add_schedule(assessment.pk, window=window(1, 2) | {"timeZone": "Asia/Kolkata"})
    command("sync_catalog")

    admin.post(edit_url(key), as_shown(admin.get(edit_url(key))) | {"timing": "always"})

    assert world.mettl.schedules[key].settings["scheduleType"] == "AlwaysOn"


def test_an_ip_limit_that_cannot_be_read_is_shown_and_stays_until_it_is_emptied(world, admin, assessment):
    limit = {"enabled": True, "type": "RANGE", "ranges": None}
    key = world.mettl.add_schedule(assessment.pk, ipAccessRestriction=limit)
    command("sync_catalog")
    shown, at_mettl = as_shown(admin.get(edit_url(key))), world.mettl.schedules[key]
    assert "set at Mettl" in shown["addresses"]

    admin.post(edit_url(key), shown | {"name": "July"})
    assert (at_mettl.name, at_mettl.settings["ipAccessRestriction"]) == ("July", limit)

    admin.post(edit_url(key), shown | {"addresses": ""})
    assert at_mettl.settings["ipAccessRestriction"] == {"enabled": False}


def test_the_form_warns_of_recipients_that_it_cannot_see(world, admin):
    assert "Type them again" in admin.read(edit_url(key_of(world.offer())))


def test_a_window_can_be_dropped_without_emptying_its_fields_and_history_says_who_did(world, admin):
    offering = world.offer(window=window(1, 2))
    url = edit_url(key_of(offering))

    admin.post(url, as_shown(admin.get(url)) | {"timing": "always"})

    assert not fresh(offering.schedule).is_fixed
    assert "Saved at Mettl: Open." in admin.read(f"{SCHEDULES}{offering.schedule_id}/history/")


@pytest.mark.parametrize(
    ("address", "cause"),
    [("asha@example.org", "has an attempt under way"), ("ahsa@example.org", "Not invited")],
)
def test_a_withdrawal_that_would_do_harm_or_nothing_is_refused(world, admin, address, cause):
    offering, asha = world.offer(paid=True), world.student()
    world.grant(asha, offering)
    world.start(asha, offering)
    url = edit_url(key_of(offering))

    assert cause in errors_of(admin.post(url, as_shown(admin.get(url)) | {"withdraw": address}))["withdraw"]
    assert world.mettl.schedules[key_of(offering)].admits(asha.email)


def test_what_mettl_cannot_remove_cannot_be_emptied(admin):
    url = f"{ASSESSMENTS}account/white-label/"
    admin.post(url, as_shown(admin.get(url)) | {"buttonColor": "0f5e6b", "second_number": "+1-202-555-0111"})
    shown = as_shown(admin.get(url))

    response = admin.post(url, shown | {"buttonColor": "", "first_number": "", "second_number": ""})

    assert errors_of(response).keys() == {"buttonColor", "first_number", "second_number"}
    assert admin.post(url, shown | {"second_number": ""}).status_code == 302
