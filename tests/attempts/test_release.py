import re
from datetime import timedelta

from django.utils import timezone

from tests.world import command, fresh, mails

MARKS = re.compile(r"(?<!\d)8\.25")  # And not the seconds of a time, such as 12:00:08.251.


def is_visible(student, attempt):
    """Every way in which marks can reach a student. They must all agree."""
    base = attempt.get_absolute_url()
    ways = [
        *(bool(MARKS.search(student.read(page))) for page in ("/", base, "/attempts/", "/accounts/data/")),
        *(student.get(base + page).status_code != 404 for page in ("report.pdf", "report/")),
        "8.25" in command("export_results"),
    ]
    assert len(set(ways)) == 1, ways
    return ways[0]


def test_results_wait_for_their_date(world):
    test, asha = (
        world.offer(release="on_date", release_at=timezone.now() + timedelta(days=2)),
        world.student(),
    )
    attempt = world.sit(asha, test, 8.25)
    assert "Results are released on" in asha.read(attempt)
    assert (is_visible(asha, attempt), mails()) == (False, [])

    world.later(days=2, seconds=1)

    assert (is_visible(asha, attempt), len(mails("result is ready"))) == (True, 1)


def test_results_wait_for_an_admin(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer(release="by_hand"), 8.25)
    world.later(days=2)
    assert not is_visible(asha, attempt)

    world.admin().act("release", attempt)

    assert is_visible(asha, attempt)


def test_marks_under_review_or_voided_are_nowhere(world):
    asha, reviewer = world.student(), world.staff("Reviewers")
    attempt = world.sit(asha, world.offer(proctored=True, always_review=True), 8.25)
    assert not is_visible(asha, attempt)
    assert "Use the review queue" in world.admin().act("release", attempt)

    for decision in ("voided", "cleared", "voided"):
        reviewer.post(
            f"/admin/backoffice/review/{attempt.pk}/decide/", {"decision": decision, "reason": "Seen"}
        )
        world.work()
        assert is_visible(asha, fresh(attempt)) == (decision == "cleared")
    assert not any("8.25" in message.body for message in mails())


def test_a_release_lifts_no_hold_and_lifting_one_twice_releases_nothing_early(world):
    test, asha, admin = world.offer(paid=True, release="by_hand"), world.student(), world.admin()
    entitlement = world.grant(asha, test)
    attempt = world.begin(asha, test)
    admin.act("revoke", entitlement, reason="By mistake")
    world.clock.shift(5)
    world.finish(attempt, 8)

    assert "Lift the hold first" in admin.act("release", attempt)
    assert "Lifted: 1" in admin.act("lift_hold", attempt)
    assert "It is not held" in admin.act("lift_hold", attempt)
    assert "8 / 10" not in asha.read(attempt)

    admin.act("release", attempt)
    assert "8 / 10" in asha.read(attempt)
