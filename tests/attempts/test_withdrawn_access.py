"""A revocation or a deactivation shuts a student out, and undoing it lets them back in."""

from datetime import timedelta

import pytest

from assessments.attempts.acts import granting
from assessments.attempts.models import Attempt, Hold, State
from portal.accounts.models import User
from tests.editing import edit
from tests.world import fresh, key_of, mails, seat_of


@pytest.fixture(params=["revocation", "deactivation"])
def access(request, world):
    """Sets whether the holder of an entitlement is let in."""

    def set_to(entitlement, is_given):
        if request.param == "deactivation":
            edit(world, entitlement.user, is_active=is_given)
        else:
            world.admin().act("restore" if is_given else "revoke", entitlement, reason="The wrong row")
            world.work()

    return set_to


@pytest.mark.slow
@pytest.mark.parametrize("proctored", [True, False])
def test_undoing_a_mistake_lets_the_student_back_into_the_test(world, access, proctored):
    test, asha = world.offer(paid=True, proctored=proctored), world.student()
    entitlement = world.grant(asha, test)
    attempt = world.begin(asha, test)
    access(entitlement, False)
    assert fresh(attempt).hold

    access(entitlement, True)

    if proctored:  # ExamUnit logged her out, so she needs a further session.
        world.later(minutes=1)
        asha.read(attempt)
        world.work()
        asha.launch(attempt)
        assert world.settled(attempt).session != attempt.session
    assert asha.launch(attempt).startswith(world.sandbox.url)
    access(entitlement, False)
    assert fresh(attempt).hold
    if proctored:
        assert world.examunit.candidates[fresh(attempt).session.candidate_id].logged_out


def test_undoing_a_mistake_releases_the_result_that_it_held(world, access):
    test, asha = world.offer(paid=True), world.student()
    entitlement = world.grant(asha, test)
    attempt = world.begin(asha, test)
    access(entitlement, False)
    world.later(minutes=5)
    assert not world.finish(attempt, 8).released_at

    access(entitlement, True)

    assert "8 / 10" in asha.read(attempt)


def test_a_registration_is_taken_back_from_both_vendors_and_can_be_made_again(world, access):
    test, asha = world.offer(paid=True, proctored=True), world.student()
    entitlement = world.grant(asha, test)
    attempt = world.start(asha, test)

    access(entitlement, False)

    assert not world.mettl.schedules[key_of(test)].admits(asha.email)
    assert (fresh(attempt).link, world.examunit.candidates) == ("", {})
    access(entitlement, True)
    assert world.begin(asha, test).state == State.IN_PROGRESS


def test_reactivating_does_not_undo_a_refund(world):
    test, asha = world.offer(paid=True), world.student()
    entitlement = world.grant(asha, test)
    attempt = world.begin(asha, test)
    edit(world, asha.user, is_active=False)
    world.admin().act("revoke", entitlement, reason="Refunded")

    edit(world, asha.user, is_active=True)

    assert list(fresh(attempt).holds) == [Hold.REVOKED]


def test_a_deactivated_student_earns_nothing_by_a_link_from_before(world):
    test, asha = world.offer(pass_mark=60, gives_certificate=True), world.student()
    asha.launch(attempt := world.start(asha, test))
    edit(world, asha.user, is_active=False)
    world.later(minutes=20)

    world.mettl.sit(*seat_of(attempt), 9)  # The schedule is open to all, so it has no invitation to withdraw.
    world.work()
    edit(world, asha.user, is_active=True)

    sat = Attempt.objects.get(state=State.GRADED)
    assert (sat.hold, sat.released_at) == (Hold.DEACTIVATED, None)
    assert asha.get(f"/attempts/{sat.uuid}/certificate.pdf").status_code == 404


def test_an_account_that_was_deactivated_outside_the_admin_loses_its_invitation_too(world):
    test, asha = world.offer(paid=True), world.student()
    world.grant(asha, test)
    world.start(asha, test)

    User.objects.update(is_active=False)
    world.later(hours=1)

    assert not world.mettl.schedules[key_of(test)].admits(asha.email)


@pytest.mark.slow
def test_a_deactivated_account_gets_no_mail_until_it_is_active_again(world):
    asha = world.student()
    first, second = (world.begin(asha, world.offer(slug, release="by_hand")) for slug in ("one", "two"))
    world.finish(first), world.finish(second)
    edit(world, asha.user, is_active=False)

    world.admin().act("release", first)
    world.work()
    assert fresh(first).released_at
    assert not mails()

    edit(world, asha.user, is_active=True)
    world.admin().act("release", second)
    world.work()
    assert len(mails("result is ready")) == 1


def sit_again_unseen(world, attempt, meanwhile=lambda: None):
    """It is reopened and ends again, and only then do we hear of it."""
    world.mettl.reopen(*seat_of(attempt))
    world.clock.shift(timedelta(minutes=10))
    world.mettl.finish(*seat_of(attempt), 9.25)
    world.clock.shift(timedelta(minutes=1))
    meanwhile()
    return world.settled(attempt)


@pytest.mark.parametrize("is_seen", [True, False])
def test_reopening_a_test_gives_nothing_to_someone_who_has_lost_access_since(world, access, is_seen):
    test, asha = world.offer(paid=True), world.student()
    entitlement = world.grant(asha, test)
    attempt = world.sit(asha, test)
    access(entitlement, False)
    assert fresh(attempt).released_at

    if is_seen:
        world.mettl.reopen(*seat_of(attempt))
        world.later(minutes=10)
        assert (fresh(attempt).state, len(fresh(attempt).holds)) == (State.IN_PROGRESS, 1)
    attempt = world.finish(attempt, 9.25) if is_seen else sit_again_unseen(world, attempt)

    assert (attempt.result.marks, attempt.released_at, len(attempt.holds)) == (9.25, None, 1)
    access(entitlement, True)
    assert fresh(attempt).released_at


def test_a_refunded_test_that_is_reopened_waits_for_an_admin_and_spends_no_other_purchase(world):
    test, asha = world.offer(paid=True), world.student()
    refunded = world.grant(asha, test, reference="order-1")
    attempt = world.sit(asha, test)
    world.grant(asha, test, reference="order-2")
    granting.refund("order-1", "Refunded")

    world.mettl.reopen(*seat_of(attempt))
    world.work()
    world.grant(asha, world.offer("unrelated", paid=True))

    assert "Under review" in asha.read(world.settled(attempt))
    assert (fresh(attempt).entitlement, fresh(attempt).holds) == (refunded, [Hold.REVOKED])
    world.admin().act("lift_hold", attempt)
    assert "9.25 / 10" in asha.read(world.finish(attempt, 9.25))
    assert fresh(attempt).entitlement == refunded


def test_a_refund_after_the_second_ending_neither_holds_it_nor_spends_another_purchase(world):
    test, asha = world.offer(paid=True), world.student()
    refunded = world.grant(asha, test, reference="order-1")
    attempt = world.sit(asha, test)
    world.grant(asha, test, reference="order-2")

    attempt = sit_again_unseen(world, attempt, lambda: granting.refund("order-1", "Refunded"))

    assert attempt.entitlement == refunded
    assert "9.25 / 10" in asha.read(attempt)


def test_a_sitting_that_an_admin_accepted_after_its_refund_spends_no_later_purchase(world):
    test, asha = world.offer(paid=True), world.student()
    refunded = world.grant(asha, test, reference="order-1")
    attempt = world.begin(asha, test)
    granting.refund("order-1", "Refunded")
    world.admin().act("lift_hold", attempt)
    assert not world.settled(attempt).hold

    world.grant(asha, test, reference="order-2")

    assert world.settled(attempt).entitlement == refunded
