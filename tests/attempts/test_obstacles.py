"""Statuses at Mettl under which a test cannot simply go on."""

import pytest
import requests

from assessments.attempts.models import State
from tests.world import fresh, key_of, seat_of, story

TROUBLE = "Attempts that cannot go on at Mettl 1"


@pytest.mark.parametrize(
    ("obstacle", "has_begun", "may_enter", "for_student", "for_staff"),
    [
        ("revoked", False, False, "has withdrawn your access", "Restore it there"),
        ("revoked", True, False, "has withdrawn your access", "Restore it there"),
        ("archived", False, False, "has archived this attempt", "Restore them there"),
        ("access expired", False, False, "Ask our staff for a new date", "Extend it there"),
        ("blocked", True, False, "has blocked your test", "Unblock them there"),
        ("awaiting resume", True, True, "must let you resume", "Allow it at Mettl"),
        ("disconnected", True, True, "Go back to it soon", "can be reopened there"),
        ("unknown", False, True, "a status that we do not know", "Its status there is “Quarantined”"),
    ],
)
def test_both_are_told_until_mettl_recovers(world, obstacle, has_begun, may_enter, for_student, for_staff):
    asha, admin = world.student(), world.admin()
    attempt = (world.begin if has_begun else world.start)(asha, world.offer())
    trouble = "access expired at Mettl 1" if obstacle == "access expired" else TROUBLE
    world.mettl.obstruct(*seat_of(attempt), obstacle)
    world.later(minutes=1)
    world.later(minutes=1)

    assert for_student in asha.read(attempt)
    assert "Your test is ready" not in asha.read(attempt) + asha.read()
    assert (asha.launch(attempt) == attempt.link) == may_enter
    assert trouble in admin.read("/admin/")
    assert for_staff in admin.read(f"/admin/attempts/attempt/{attempt.pk}/change/")
    assert story(attempt).count("Mettl reports the status") == 1

    world.mettl.obstruct(*seat_of(attempt), "")
    world.later(minutes=1)

    assert ("In progress" if has_begun else "Your test is ready") in asha.read(attempt)
    assert asha.launch(attempt) == attempt.link
    assert trouble not in admin.read("/admin/")


def test_a_listing_shows_expired_access_too(world):
    offering = world.offer()
    attempts = [world.start(world.student(f"s{n}@example.org"), offering) for n in range(3)]
    world.mettl.obstruct(*seat_of(attempts[0]), "access expired")

    world.later(minutes=1)

    assert [fresh(attempt).obstacle for attempt in attempts] == ["expired", "", ""]


def test_a_student_who_comes_back_need_not_wait_for_a_rare_poll(world):
    asha = world.student()
    attempt = world.start(asha, world.offer())
    world.mettl.obstruct(*seat_of(attempt), "revoked")
    world.later(days=2)
    world.mettl.obstruct(*seat_of(attempt), "")
    world.later(minutes=1)
    assert "Access withdrawn" in asha.read(attempt)

    world.work()

    assert "Your test is ready" in asha.read(attempt)


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        ("revoked", "Access withdrawn"),
        ("archived", "Test archived"),
        ("unknown", "refused your registration"),
    ],
)
def test_a_registration_refused_for_its_status_is_explained_and_recovers(world, obstacle, words):
    asha, offering = world.student(), world.offer()
    world.mettl.walk_in(key_of(offering), asha.email)
    world.mettl.obstruct(key_of(offering), asha.email, obstacle)
    attempt = world.start(asha, offering)
    world.beat()
    assert words in asha.read(attempt)
    assert "Blocked registrations 1" in world.admin().read("/admin/")

    world.mettl.obstruct(*seat_of(attempt), "")
    world.later(minutes=16)

    assert "Your test is ready" in asha.read(attempt)


def test_other_refusals_are_not_tried_again_by_a_sweep(world):
    asha, offering = world.student(), world.offer()
    world.mettl.walk_in(key_of(offering), asha.email)
    world.faults.fail("6.1.2", "E004")
    attempt = world.start(asha, offering)

    world.beat()
    world.later(minutes=16)

    assert fresh(attempt).state == State.BLOCKED


def test_archiving_takes_no_result_away_and_troubles_nobody(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer())
    world.mettl.obstruct(*seat_of(attempt), "archived")

    world.beat()
    world.later(minutes=16)

    assert fresh(attempt).mettl_status == "Archive"
    assert "7.50 / 10" in asha.read(attempt)
    assert TROUBLE not in world.admin().read("/admin/")


def test_the_sandboxs_console_plays_these(world):
    asha = world.student()
    attempt = world.begin(asha, world.offer())
    key, email = seat_of(attempt)

    def press(**form):
        requests.post(f"{world.sandbox.url}/candidates", {"key": key, "email": email, **form}, timeout=5)
        world.later(minutes=1)

    press(action="obstruct", obstacle="blocked")
    assert "Test blocked" in asha.read(attempt)
    assert requests.get(attempt.link, timeout=5).status_code == 403
    assert "<option selected>blocked" in requests.get(world.sandbox.url, timeout=5).text
    press(action="stop")
    assert "Under review" in asha.read(attempt)
    press(action="distrust")
    assert world.mettl.candidate(key, email).credibility == "Low"
