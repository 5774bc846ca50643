"""Each role sees only what its job needs. `test_routes.py` says which pages it may open."""

import pytest

from tests.reviewing import QUEUE, flagged, review_page
from tests.world import seat_of


def test_a_reviewer_sees_the_proctoring_but_no_marks_and_no_order(world):
    asha, admin = world.student(), world.admin()
    test = world.offer(paid=True, proctored=True)
    world.grant(asha, test, reference="order-77")
    attempt = world.sit(asha, test, 9.25)
    world.mettl.grade(*seat_of(attempt), 8.25)
    admin.act("refresh", attempt)
    world.work()
    url, secrets = f"{QUEUE}{attempt.pk}/change/", ["9.25", "8.25", "order-77"]

    theirs, whole = world.staff("Reviewers").read(url), admin.read(url)

    assert "The test began" in theirs
    assert [(secret in theirs, secret in whole) for secret in secrets] == [(False, True)] * 3


def test_a_reviewer_does_not_reach_an_attempt_that_there_is_no_reason_to_review(world):
    attempt, reviewer = world.sit(world.student(), world.offer()), world.staff("Reviewers")

    voiding = reviewer.post(f"{QUEUE}{attempt.pk}/decide/", {"decision": "voided", "reason": "Why not"})

    assert (review_page(reviewer, attempt).status_code, voiding.status_code) == (404, 404)
    assert "asha@" not in reviewer.read(f"{QUEUE}?show=all")


@pytest.mark.parametrize("query", ["result__marks__gte=5", "link__startswith=h", "registration__icontains=a"])
def test_a_filter_does_not_spell_out_what_the_list_hides(world, query):
    assert world.staff("Reviewers").get(f"{QUEUE}?show=all&{query}").status_code == 400


def test_an_entitlement_manager_sees_what_was_used_but_no_marks_and_no_flags(world):
    asha = world.student()
    flagged(world, asha)
    test = world.offer("final", paid=True, pass_mark=60)
    entitlement = world.grant(asha, test)
    world.sit(asha, test, 8.25)

    page = world.staff("Entitlement managers").read(
        f"/admin/entitlements/entitlement/{entitlement.pk}/change/"
    )

    assert "Your result" in page
    assert [text for text in ["8.25", "9.25", "Passed", "phone"] if text in page] == []
