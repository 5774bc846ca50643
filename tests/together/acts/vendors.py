"""Mettl and ExamUnit, with their staff, and the wire between them and the portal."""

from ..doors import days_from_now, is_at_mettl, waiting_attempt
from ..ledger import now
from ..play import act
from .time import wait


def seat_of(sitting):
    return sitting.candidate.access_key, sitting.candidate.email


def deliver(play, sitting):
    """Events mostly arrive once and in order. However they do, the portal has to end up the same."""
    world = play.world
    weather = play.pick(["in order"] * 5 + ["twice and backwards", "lost", "in an outage"])
    if weather == "twice and backwards":
        for delivery in world.lose_events()[::-1] * 2:
            assert world.post(delivery).status_code == 200
    elif weather == "lost":
        world.lose_events()
        sitting.may_be_doubted = bool(sitting.session)
        wait(play, hours=13)
    elif weather == "in an outage":
        world.faults.fail("mettl", 503, times=None)
        world.work()
        world.later(minutes=1)
        world.faults.clear()
        wait(play, minutes=10)


def give_marks(play, sitting):
    sitting.marks = play.new_marks()
    sitting.pass_mark = sitting.pass_mark or sitting.offer.pass_mark
    play.world.mettl.grade(*seat_of(sitting), sitting.marks)


def end(play, sitting):
    play.world.clock.shift(30)
    ending = play.pick(["graded"] * 8 + ["to be graded", "not credible", "stopped"])
    how = {"not credible": {"credibility": "Low"}, "stopped": {"mode": "Stopped"}}.get(ending, {})
    play.world.mettl.finish(*seat_of(sitting), None, **how)
    sitting.ended_at = now()
    sitting.is_flagged |= bool(how)
    if ending != "to be graded":
        give_marks(play, sitting)
    deliver(play, sitting)


@act(6)
def a_test_ends(play):
    end(play, play.pick(play.ledger.running))


@act(4)
def mettl_grades_or_regrades(play):
    sitting = play.pick(s for s in play.ledger.ended if is_at_mettl(play, s))
    give_marks(play, sitting)
    deliver(play, sitting)


@act(2)
def mettl_reopens_a_test(play):
    ledger = play.ledger
    busy = [(sitting.student, sitting.offer) for sitting in ledger.running]
    sitting = play.pick(s for s in ledger.ended if is_at_mettl(play, s) and (s.student, s.offer) not in busy)
    play.world.mettl.reopen(*seat_of(sitting))
    sitting.ended_at = sitting.marks = None
    sitting.is_shown, sitting.may_be_doubted = False, bool(sitting.session)
    if sitting.payer and sitting.payer.is_revoked:
        sitting.hold("revoked")
    if not sitting.student.is_active:
        sitting.hold("deactivated")


@act(2)
def a_proctor_reports_something(play):
    sitting = play.pick(s for s in play.ledger.sittings if s.session)
    play.world.examunit.report(sitting.session.id, "MANUAL", "Reading from a phone")
    sitting.is_flagged = True


@act()
def mettl_loses_a_registration(play):
    ledger, schedules = play.ledger, play.world.mettl.schedules
    waiting = (waiting_attempt(student, offer) for student in ledger.present for offer in ledger.offers)
    seat = play.pick(attempt.seat for attempt in waiting if attempt)
    schedule = schedules[seat.schedule.access_key]
    getattr(schedule, play.pick(["candidates", "invited"])).pop(seat.email, None)
    wait(play, hours=13)


@act(2)
def a_window_is_moved_at_mettl(play):
    offer = play.pick(offer for offer in play.ledger.offers if offer.window)
    payload, offer.window = days_from_now(*play.pick([(0, 30), (0, 90), (-1, 2), (3, 30)]))
    play.world.mettl.schedules[offer.key].settings["scheduleWindow"] = payload
    wait(play, minutes=16)
