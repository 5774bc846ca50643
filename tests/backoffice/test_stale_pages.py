from assessments.attempts.models import Appeal
from assessments.entitlements.models import Entitlement
from tests.reviewing import ATTEMPTS, QUEUE, decide, flagged, review_page, send
from tests.world import fresh, seat_of, text_of

STALE = "this changed after you opened the page"
ENTITLEMENTS = "/admin/entitlements/entitlement/"


def test_a_reviewers_stale_page_does_not_undo_a_colleagues_void(world):
    attempt, second = flagged(world, world.student()), world.admin()
    page = review_page(second, attempt)  # Both open the top of the queue.
    decide(world, world.staff("Reviewers"), attempt, "voided")

    reply = decide(world, second, attempt, "cleared", page)

    assert (STALE in reply, "Correct the decision" in reply, fresh(attempt).is_voided) == (True, True, True)
    decide(world, second, attempt, "cleared")
    assert fresh(attempt).released_at


def test_an_answer_goes_only_to_the_appeal_that_was_read(world):
    asha, admin = world.student(), world.admin()
    attempt = world.sit(asha, world.offer())
    write, answer = f"/attempts/{attempt.uuid}/appeal/", f"{QUEUE}{attempt.pk}/answer/"
    asha.post(write, {"text": "The page was slow."})
    page = review_page(admin, attempt)
    world.staff("Reviewers").post(answer, {"answer": "It was not."})
    asha.post(write, {"text": "Then the power failed."})

    again = send(admin, page, answer, answer="Slowness is no fault.")

    assert all(text in text_of(again) for text in [STALE, "the power failed", "Slowness is no fault."])
    assert Appeal.objects.last().answer == ""
    send(admin, again, answer, answer="We are sorry.")
    assert Appeal.objects.last().answer == "We are sorry."


def test_a_row_that_arrives_after_all_were_chosen_is_not_revoked_unseen(world):
    test, admin = world.offer(paid=True), world.admin()
    first = world.grant("asha@example.org", test)
    page = admin.post(ENTITLEMENTS, {"action": "revoke", "select_across": 1, "_selected_action": first.pk})
    world.grant("ben@example.org", test)

    again = send(admin, page, ENTITLEMENTS, reason="The course is off.")

    assert all(text in text_of(again) for text in [STALE, "Chosen (2)", "The course is off."])
    assert not Entitlement.objects.exclude(revoked_at=None).exists()
    assert "Revoked: 2" in text_of(send(admin, again, ENTITLEMENTS, reason="The course is off."))


def test_marks_that_change_after_the_confirmation_was_shown_are_not_released(world):
    attempt, admin = world.sit(world.student(), world.offer(release="by_hand")), world.admin()
    page = admin.post(ATTEMPTS, {"action": "release", "_selected_action": attempt.pk})
    world.mettl.grade(*seat_of(attempt), 2)
    admin.act("refresh", attempt)
    world.work()

    again = send(admin, page, ATTEMPTS)

    assert (STALE in text_of(again), fresh(attempt).released_at) == (True, None)
    assert "Released: 1" in text_of(send(admin, again, ATTEMPTS))


def test_an_attempt_that_began_after_the_confirmation_was_shown_is_not_given_back(world):
    attempt, admin = world.start(world.student(), world.offer()), world.admin()
    page = admin.post(ATTEMPTS, {"action": "give_back", "_selected_action": attempt.pk})
    world.mettl.begin(*seat_of(attempt))
    world.work()

    again = text_of(send(admin, page, ATTEMPTS, reason="She never came."))

    assert (STALE in again, "In progress" in again, fresh(attempt).returned_at) == (True, True, None)
