"""A sitting that does not go by the book: a power cut, a link that was kept, a report that is lost."""

from assessments.attempts.models import Attempt

from ..checks.next_steps import leads_to
from ..doors import behind, is_at_mettl, mettl_admits, waiting_attempt
from ..ledger import Sitting
from ..play import Impossible, act
from .time import wait


@act(4)
def a_session_is_cut_off(play):
    sitting = play.pick(s for s in play.ledger.running if s.session and not s.session.has_ended)
    play.world.examunit.report(sitting.session.id, "SESSION_CLOSED_AUTOMATICALLY")
    sitting.may_be_doubted = True


@act(4)
def goes_back_into_a_test(play):
    """It is the same sitting at Mettl, and is watched if it was before."""
    sitting = play.pick(sitting for sitting in play.ledger.running if sitting.student.is_active)
    browser, path = sitting.student.browser, sitting.row.get_absolute_url()
    if not leads_to(browser.get(path), f"{path}launch/"):
        return play.tell("refused")
    if (link := browser.launch(sitting.row)).startswith("/"):  # A further session is being opened.
        play.world.work()
        link = browser.launch(sitting.row)
    candidate, session = behind(play, link)
    assert candidate is sitting.candidate, f"The way back into {sitting} leads to {link}."
    assert mettl_admits(candidate), f"Mettl does not let them back into {sitting}."
    assert bool(session) == bool(sitting.session), f"The proctoring of {sitting} has changed."
    if session:
        assert not session.has_ended, f"The way back into {sitting} is a session that has ended."
        play.world.examunit.admit(session.id)
        sitting.session = session


@act(2)
def a_session_closes_before_the_test_begins(play):
    ledger = play.ledger
    waiting = (waiting_attempt(student, offer) for student in ledger.present for offer in ledger.offers)
    session = play.pick(attempt for attempt in waiting if attempt and attempt.session).session
    play.world.examunit.report(session.candidate_id, "SESSION_CLOSED_AUTOMATICALLY")


@act(3)
def begins_by_a_link_that_they_kept(play):
    """Mettl asks the portal nothing, so a sitting that should not have begun has to be held."""
    ledger, mettl = play.ledger, play.world.mettl
    busy = [(sitting.student, sitting.offer) for sitting in ledger.running]
    kept = [
        (student, offer, candidate)
        for (student, offer), (_, candidate) in ledger.opened.items()
        if student in ledger.students and (student, offer) not in busy
        if offer.is_published and not offer.proctoring and mettl.holder_of(candidate.token)
        if len(set(map(bool, ledger.attempts_left(student, offer)))) == 1
    ]
    if not kept:
        raise Impossible
    student, offer, candidate = play.dice.choice(kept)
    play.pick([student]), play.pick([offer])
    wait(play, minutes=61)
    del ledger.opened[student, offer]
    if not mettl_admits(candidate):
        return play.tell("refused")
    registered, is_entitled = waiting_attempt(student, offer), ledger.attempts_left(student, offer)[0]
    mettl.begin(candidate.access_key, candidate.email)
    play.world.work()
    attempt = Attempt.objects.filter(user=student.browser.user, offering=offer.row, state="in_progress").get()
    sitting = Sitting(
        student, offer, attempt, candidate, None, student.name, ledger.payer_for(student, offer)
    )
    sitting.is_found = attempt != registered
    if not sitting.is_found:
        sitting.name = f"{candidate.name} {student.last_name}"
    doubts = {
        "unentitled": not is_entitled,
        "deactivated": not student.is_active,
        "given_up": candidate.email != student.email,
    }
    sitting.holds = {reason for reason, stands in doubts.items() if stands}
    ledger.sittings.append(sitting)


@act(0.7)
def a_report_is_deleted_at_mettl(play):
    """The portal's copy of the result stands."""
    sitting = play.pick(s for s in play.ledger.ended if s.marks and is_at_mettl(play, s))
    del play.world.mettl.schedules[sitting.candidate.access_key].candidates[sitting.candidate.email]
    wait(play, hours=13)
