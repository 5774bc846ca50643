from unittest import mock

from assessments.attempts.acts import access, granting
from assessments.backoffice.exams import exam_day
from assessments.backoffice.rosters.importing import import_roster
from assessments.entitlements.models import Entitlement, Plan
from assessments.entitlements.rosters import importing
from assessments.entitlements.rosters.rows import read_lines
from integrations.inbox import processing
from integrations.inbox.models import Source
from integrations.outbox.runner import run_all
from tests.races.interleaving import deliver, meanwhile
from tests.world import fresh, seat_of


def test_going_back_into_a_test_does_not_deadlock_with_the_inbox(world):
    asha = world.student()
    attempt = world.start(asha, world.offer(proctored=True, assessment={"duration": 120}))
    asha.launch(attempt)
    world.later(minutes=61)  # Over an hour since she first opened it.
    world.examunit.admit(attempt.session.candidate_id)
    world.mettl.begin(*seat_of(attempt))
    deliver(world)
    asha.raise_request_exception, statuses = False, []

    def launch():
        statuses.append(asha.get(f"/attempts/{attempt.uuid}/launch/").status_code)

    hints = mock.Mock(take=processing.HANDLERS[Source.METTL])
    with (
        meanwhile(hints, "take", launch),
        mock.patch.dict(processing.HANDLERS, {Source.METTL: hints.take}),
    ):
        processing.process_next()

    assert statuses == [302]


def test_start_does_not_deadlock_with_ready_for_exam_day(world):
    test, statuses = world.offer(paid=True, proctored=True), []
    people = [world.student(f"{name}@example.org") for name in ("asha", "ben", "zoe")]
    for person, minutes in zip(people, (0, 15, 15), strict=True):
        world.grant(person, test, extra_minutes=minutes)
    zoe = people[-1]
    zoe.raise_request_exception = False
    exam_day.prepare(test, world.admin().user)

    def press_start():
        statuses.append(zoe.post(f"/tests/{test.slug}/start/").status_code)

    with mock.patch.object(exam_day, "BATCH", 2), meanwhile(exam_day, "start", press_start):
        run_all()

    assert statuses == [302]


def test_two_refunds_of_a_plan_do_not_deadlock(world):
    tests = [world.offer(slug, paid=True) for slug in ("one", "two")]
    plan = Plan.objects.create(slug="paid", title="Paid student")
    plan.offerings.set(tests)
    asha, ben = world.student(), world.student("ben@example.org")
    hers, his = world.grant(asha, plan), world.grant(ben, plan)
    for student, order in ((asha, tests), (ben, tests[::-1])):
        for test in order:
            world.start(student, test)

    with meanwhile(access, "cancel", lambda: granting.revoke(his, "Refunded")):
        granting.revoke(hers, "Refunded")

    assert not Entitlement.objects.filter(revoked_at=None).exists()


def test_a_refund_does_not_deadlock_with_a_roster(world):
    test, asha = world.offer(paid=True), world.student()
    entitlement = world.grant(asha, test)
    world.start(asha, test)
    lines = read_lines(b"email,test,cohort\nasha@example.org,valuation,June\n", "")

    with meanwhile(importing, "_write_history", lambda: granting.revoke(entitlement, "Refunded")):
        import_roster(lines)

    assert fresh(entitlement).revoked_at
