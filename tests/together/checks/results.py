"""Nobody sees another's result, or a withheld one. One that is due is shown, and its student is told."""

import re
from decimal import Decimal

from tests.world import text_of

from ..doors import is_in_review
from ..play import check


def marks_in(text):
    return {Decimal(marks) for marks in re.findall(r"(\d\.\d\d) / 10", text)}


def released_to(play, student):
    return {sitting.marks for sitting in play.ledger.sittings_of(student) if sitting.is_shown}


@check(0)
def what_is_due_is_released_and_announced(play):
    """This comes first, because it also writes in the ledger what has been released."""
    mailed = {address for letter in play.new_mail for address in letter.to}
    listed = {item["id"]: item for item in play.page(play.shop, "/api/results").json()["items"]}
    for sitting in play.ledger.sittings:
        item, known = listed.pop(str(sitting.row.uuid), None), sitting.last_shown
        if item is None:
            is_doubted = sitting.may_be_doubted and is_in_review(play, sitting)
            assert not sitting.may_be_shown or is_doubted, f"The result of {sitting} is kept back."
            sitting.is_shown = False
            continue
        assert sitting.may_be_shown, f"The withheld result of {sitting} is out."
        sitting.show()
        told = item["email"], Decimal(str(item["marks"])), item["passed"]
        assert told == (sitting.student.email, *sitting.last_shown), f"The result of {sitting} is {told}."
        if sitting.last_shown != known and sitting.student.is_active:
            assert sitting.student.email in mailed, f"No mail tells of the result of {sitting}."
    assert not listed, f"Nobody sat these: {listed}"


@check()
def each_student_sees_their_released_marks_and_no_others(play):
    for student in play.watched:
        seen = marks_in(text_of(play.page(student.browser, "/attempts/")))
        assert seen == released_to(play, student), f"{student} sees {seen}."


@check()
def the_result_that_counts_is_on_the_home_page(play):
    for student in play.watched:
        counting = set()
        for offer in play.ledger.offers:
            shown = [sitting for sitting in play.ledger.sittings_of(student, offer) if sitting.is_shown]
            if shown := [sitting for sitting in shown if not sitting.is_returned] or shown:
                counting.add(max(s.marks for s in shown) if offer.counting == "best" else shown[-1].marks)
        seen = marks_in(text_of(play.page(student.browser, "/")))
        assert seen == counting, f"{student} has {seen} on their home page, and not {counting}."


@check()
def an_attempt_and_its_report_are_its_students_alone(play):
    sittings = [sitting for pair in play.concerned for sitting in play.ledger.sittings_of(*pair)]
    if not sittings:
        return
    sitting = next((one for one in sittings if one in play.picked), None) or play.dice.choice(sittings)
    browser, path = sitting.student.browser, sitting.row.get_absolute_url()
    seen = marks_in(text_of(play.page(browser, path)))
    assert seen == ({sitting.marks} if sitting.is_shown else set()), f"The page of {sitting} has {seen}."
    has_report = play.page(browser, f"{path}report.pdf").status_code == 200
    assert has_report == sitting.is_shown, f"The report of {sitting} is out of step with its marks."
    if others := [student for student in play.ledger.present if student is not sitting.student]:
        other, part = play.dice.choice(others), play.dice.choice(["", "report.pdf", "certificate.pdf"])
        assert play.page(other.browser, path + part).status_code == 404, f"{other} can open {sitting}."


@check()
def mail_has_no_marks_and_spares_deactivated_accounts(play):
    deactivated = {student.email for student in play.ledger.students if not student.is_active}
    for letter in play.new_mail:
        assert not marks_in(letter.body), f"“{letter.subject}” has marks in it."
        assert not deactivated & set(letter.to), f"“{letter.subject}” went to a deactivated account."
