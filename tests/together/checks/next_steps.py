"""Each student has a next step or a true reason, and what their page promises is what the vendors hold."""

import re
from datetime import timedelta

from tests.world import text_of

from ..doors import behind, is_in_review, waiting_attempt
from ..ledger import now
from ..play import check

#: How a page words each obstacle.
REASONS = {
    "unavailable": r"not available at the moment",
    "closed": r"This test has closed",
    "early": r"Opens on",
    "access": r"You do not have access|Your access (begins on|ended on|to this test was withdrawn)",
    "spent": r"You have used all your attempts",
    "review": r"once the review of your last attempt is over",
    "marks": r"once your last result and its report are stored",
    "wait": r"You can try again from",
}
#: What a page may say of a test that is running, in place of a way back into it.
INTERRUPTIONS = r"Under review|Voided|no more can be opened|We are checking"


def obstacles_to(play, student, offer):
    """All that stands between them and a new sitting, by the ledger."""
    ledger = play.ledger
    ended = [sitting for sitting in ledger.sittings_of(student, offer) if sitting.ended_at]
    last, wait = ended[-1] if ended else None, timedelta(hours=offer.retake_wait_hours)
    facts = {
        "unavailable": not offer.is_published,
        "closed": offer.has_closed,
        "early": now() < offer.next_day,
        "access": offer.is_paid and not ledger.orders_of(student, offer),
        "spent": not ledger.attempts_left(student, offer)[1],
        "review": any(s.is_unsettled or (s.may_be_doubted and is_in_review(play, s)) for s in ended),
        "marks": last and not last.marks,
        "wait": last and not last.is_returned and now() < last.ended_at + wait,
    }
    return {name for name, stands in facts.items() if stands}


def true_reasons(play, student, offer):
    may_be_spent = not play.ledger.attempts_left(student, offer)[0]
    return obstacles_to(play, student, offer) | ({"spent"} if may_be_spent else set())


def gives_one_of(reasons, page):
    return any(re.search(REASONS[reason], text_of(page)) for reason in reasons)


def leads_to(page, path):
    return f'"{path}"' in page.content.decode()


def agree_with_vendors(play, student, offer, candidate, session):
    """They hold what the test's page says. Unless the student is on their way in, that is up to date."""
    assert candidate, f"Mettl does not know {student} at {offer}."
    assert candidate.email in student.addresses, f"{student} has the link of {candidate.email}."
    text = text_of(student.browser.get(f"/tests/{offer.slug}/"))
    minutes = re.search(r"Your extra time: (\d+)", text)
    held = candidate.extra_minutes, bool(session)
    due = play.ledger.extra_minutes(student, offer), bool(offer.proctoring)
    promised = int(minutes[1]) if minutes else 0, "This test is proctored" in text
    if session and session.has_ended:  # Opening the test will register them anew.
        assert promised == due, f"{student} is promised {promised} at {offer}, and will get {due}."
        return
    assert promised == held, f"{student} is promised {promised} at {offer}, and the vendors hold {held}."
    if not (session and play.ledger.has_just_opened(student, offer)):
        assert held == due, f"The vendors hold {held} for {student}, and not {due}."
        assert candidate.name == student.first_name, f"Mettl calls {student.name} {candidate.name}."


@check()
def each_has_a_next_step_or_a_true_reason(play):
    for student, offer in play.concerned:
        if running := [s for s in play.ledger.sittings_of(student, offer) if not s.ended_at]:
            while_running(play, running[-1])
        elif attempt := waiting_attempt(student, offer):
            while_registered(play, student, offer, attempt)
        else:
            before_starting(play, student, offer)


def before_starting(play, student, offer):
    page = play.page(student.browser, f"/tests/{offer.slug}/")
    if page.status_code == 404 and not offer.is_published:
        return
    if leads_to(page, f"/tests/{offer.slug}/start/"):
        may_register_early = offer.proctoring and not play.ledger.sittings_of(student, offer)
        barring = obstacles_to(play, student, offer) - ({"early"} if may_register_early else set())
        assert not barring, f"{student} may start {offer}, in spite of {barring}."
    else:
        reasons = true_reasons(play, student, offer)
        assert gives_one_of(reasons, page), f"{student} is told none of {reasons}: {text_of(page)}"


def while_registered(play, student, offer, attempt):
    path = attempt.get_absolute_url()
    page, reasons = play.page(student.browser, path), true_reasons(play, student, offer)
    if not (leads_to(page, f"{path}launch/") or "Read the rules" in text_of(page)):
        assert gives_one_of(reasons, page), f"{student} is told none of {reasons}: {text_of(page)}"
    elif not reasons:
        agree_with_vendors(play, student, offer, *behind(play, attempt.launch_url))


def while_running(play, sitting):
    path = sitting.row.get_absolute_url()
    page = play.page(sitting.student.browser, path)
    is_stopped = sitting.holds or sitting.is_voided
    if leads_to(page, f"{path}launch/"):
        assert not is_stopped, f"{sitting} can go on, although it is held or voided."
    else:
        has_reason = (is_stopped or sitting.may_be_doubted) and re.search(INTERRUPTIONS, text_of(page))
        assert has_reason, f"There is no way back into {sitting}: {text_of(page)}"
