"""Staff who sit a test are students to that attempt, even superusers."""

import pytest

from assessments.attempts.models import Attempt, Hold
from integrations.inbox.models import Event
from tests.reviewing import ATTEMPTS, QUEUE, decide, flagged, send
from tests.world import fresh, key_of, text_of

OWN = "your own attempt"


@pytest.fixture
def root(world):
    world.admin()
    return world.student("root@example.org", is_staff=True, is_superuser=True)


@pytest.mark.parametrize("decision", ["cleared", "voided"])
def test_a_reviewer_cannot_decide_on_their_own_attempt(world, decision):
    reviewer = world.staff("Reviewers")
    attempt = flagged(world, reviewer)

    assert OWN in decide(world, reviewer, attempt, decision)

    assert fresh(attempt).decision == ""
    assert "phone" not in reviewer.read(QUEUE) + reviewer.read(f"{QUEUE}{attempt.pk}/change/")


def test_nobody_answers_their_own_appeal(world, root):
    attempt = world.sit(root, world.offer())
    root.post(f"/attempts/{attempt.uuid}/appeal/", {"text": "I would like another go."})

    root.post(f"{QUEUE}{attempt.pk}/answer/", {"answer": "Of course.", "return_attempt": "on"})

    assert (attempt.appeals.get().answer, fresh(attempt).returned_at) == ("", None)


def test_no_action_decides_on_ones_own_attempt(world, root):
    test = world.offer(paid=True)
    world.mettl.walk_in(key_of(test), root.email)
    world.mettl.sit(key_of(test), root.email, 9)
    world.later(seconds=5)
    before = list(Attempt.objects.values())
    assert before[0]["hold"] == Hold.UNENTITLED

    for action in ["release", "withdraw", "lift_hold", "give_back", "waive_pdf"]:
        assert f"This is {OWN}, so" in root.act(action, Attempt.objects.get(), reason="Because"), action
    url = f"/admin/catalog/schedule/{test.schedule_id}/delete-report/"
    assert OWN in text_of(root.post(url, {"email": root.email.upper(), "sure": "on"}))

    assert (list(Attempt.objects.values()), world.mettl.deleted_reports) == (before, [])


def _body(response):
    assert response.status_code == 200
    return response.getvalue().decode(errors="replace")


def _views_of(person, attempt):
    schedule, export = attempt.seat.schedule_id, {"include_held": "on", "format": "csv"}
    events = [person.get(f"/admin/inbox/event/{event.pk}/change/") for event in Event.objects.all()]
    statistics = person.read(f"/admin/catalog/offering/{attempt.offering_id}/statistics/")
    pages = {
        "list": person.get(ATTEMPTS),
        "page": person.get(f"{ATTEMPTS}{attempt.pk}/change/"),
        "review": person.get(f"{QUEUE}{attempt.pk}/change/"),
        "export": person.post(f"{ATTEMPTS}export/", export),
        "candidates": person.get(f"/admin/catalog/schedule/{schedule}/candidates/"),
        "look-up": person.post("/admin/catalog/schedule/person/", {"email": attempt.seat.email}),
    }
    found = {name: "9.25" in _body(page) for name, page in pages.items()}
    return found | {
        "statistics": "No results" not in statistics,
        "events": any("9.25" in text_of(page) for page in events),
        "pdf": person.get(f"{ATTEMPTS}{attempt.pk}/report.pdf").status_code == 200,
    }


def test_withheld_marks_reach_a_colleague_by_every_route_and_their_owner_by_none(world, root):
    attempt = world.sit(root, world.offer(release="by_hand"), 9.25)
    root.change_address(world, "groot@example.org")

    colleague, owner = _views_of(world.admin(), attempt), _views_of(root, attempt)

    assert [name for name, is_seen in colleague.items() if not is_seen] == []
    assert [name for name, is_seen in owner.items() if is_seen] == []


def test_nobody_lifts_their_own_hold_by_restoring_their_entitlement(world):
    manager, test = world.staff("Entitlement managers"), world.offer(paid=True)
    entitlement = world.grant(manager, test)
    attempt = world.begin(manager, test)
    world.admin().act("revoke", entitlement, reason="Refunded")

    assert OWN in manager.act("restore", entitlement)

    assert fresh(attempt).holds == [Hold.REVOKED]


def test_nobody_reinstates_their_own_certificate(world, root):
    attempt = world.sit(root, world.offer(pass_mark=60, gives_certificate=True))
    url = f"/admin/certificates/certificate/{attempt.certificate.pk}/"
    send(world.admin(), world.admin().get(f"{url}revoke/"), f"{url}revoke/", reason="Someone else sat it.")

    reply = root.post(
        f"{url}reinstate/", {"reason": "I did", "seen": attempt.certificate.changes.count()}, follow=True
    )

    assert (OWN in text_of(reply), fresh(attempt.certificate).is_valid) == (True, False)
