"""Staff, on attempts, results and certificates."""

from tests.reviewing import QUEUE, decide, review_page, send

from ..doors import is_in_review, waiting_attempt
from ..ledger import now
from ..play import act

REASON = "We looked into it."


def review(play, sitting, decision):
    reviewer = play.reviewer if sitting.session or sitting.is_flagged else play.admin
    decide(play.world, reviewer, sitting.row, decision)
    sitting.is_voided, sitting.is_flagged = decision == "voided", False


@act(4)
def clears_an_attempt(play):
    doubted = [s for s in play.ledger.ended if s.may_be_doubted and is_in_review(play, s)]
    review(
        play,
        play.pick(s for s in play.ledger.ended if s.is_flagged or s.is_voided or s in doubted),
        "cleared",
    )


@act(1.5)
def voids_an_attempt(play):
    review(play, play.pick(play.ledger.ended), "voided")


@act(0.5)
def decides_on_a_page_that_has_gone_stale(play):
    sitting = play.pick(sitting for sitting in play.ledger.ended if not sitting.is_voided)
    page = review_page(play.admin, sitting.row)
    review(play, sitting, "voided")
    decide(play.world, play.admin, sitting.row, "cleared", page)


@act(3)
def answers_an_appeal(play):
    sitting = play.pick(sitting for sitting in play.ledger.ended if sitting.is_appealed)
    upheld = {"return_attempt": "on"} if play.pick(["upheld", "dismissed"]) == "upheld" else {}
    page = review_page(play.reviewer, sitting.row)
    send(play.reviewer, page, f"{QUEUE}{sitting.row.pk}/answer/", answer=REASON, **upheld)
    sitting.is_appealed, sitting.is_returned = False, sitting.is_returned or bool(upheld)


@act(3)
def releases_a_result(play):
    sitting = play.pick(sitting for sitting in play.ledger.ended if not sitting.is_shown)
    told = play.admin.act("release", sitting.row)
    is_barred = sitting.holds or sitting.is_voided or sitting.is_flagged
    sitting.is_approved |= "Released: 1" in told if sitting.may_be_doubted else not is_barred


@act(1.5)
def withdraws_a_result(play):
    sitting = play.pick(sitting for sitting in play.ledger.sittings if sitting.is_shown)
    play.admin.act("withdraw", sitting.row, reason=REASON)
    sitting.is_shown, sitting.is_approved, sitting.withdrawn_at = False, False, now()


@act(2)
def lifts_a_hold(play):
    sitting = play.pick(s for s in play.ledger.sittings if s.holds and not s.is_voided)
    reason = play.pick(sorted(sitting.holds))
    play.admin.act("lift_hold", sitting.row, reasons=[reason])
    if reason == "unentitled":  # What they have bought since pays for it.
        sitting.payer = play.ledger.payer_for(sitting.student, sitting.offer)
    sitting.holds.remove(reason)
    sitting.lifted.add(reason)


@act(2)
def gives_an_attempt_back(play):
    sitting = play.pick(sitting for sitting in play.ledger.ended if not sitting.is_returned)
    play.admin.act("give_back", sitting.row, reason=REASON)
    sitting.is_returned = True


@act()
def cancels_a_registration(play):
    ledger = play.ledger
    waiting = (waiting_attempt(student, offer) for student in ledger.present for offer in ledger.offers)
    play.admin.act("give_back", play.pick(filter(None, waiting)), reason=REASON)


@act()
def asks_the_vendors_again(play):
    play.admin.act("refresh", play.pick(play.ledger.sittings).row)


def on_certificate(play, sitting, verb, **answers):
    certificate = type(sitting.row).objects.get(pk=sitting.row.pk).certificate
    path = f"/admin/certificates/certificate/{certificate.pk}/{verb}/"
    send(play.admin, play.admin.get(path), path, reason=REASON, **answers)


def certified(play):
    return [sitting for sitting in play.ledger.sittings if sitting.certificate]


@act(2)
def answers_a_request_for_a_name(play):
    sitting = play.pick(sitting for sitting in certified(play) if sitting.certificate.requested_name)
    certificate = sitting.certificate
    if play.pick(["corrected", "declined"]) == "corrected":
        on_certificate(play, sitting, "correct", name=certificate.requested_name, title=certificate.title)
        certificate.name = certificate.requested_name
    else:
        on_certificate(play, sitting, "decline")
    certificate.requested_name = ""


@act(0.7)
def revokes_a_certificate(play):
    sitting = play.pick(certified(play))
    on_certificate(play, sitting, "revoke")
    sitting.certificate.is_revoked_by_staff = True


@act(2)
def reinstates_a_certificate(play):
    sitting = play.pick(sitting for sitting in certified(play) if sitting.certificate.is_revoked_by_staff)
    on_certificate(play, sitting, "reinstate")
    sitting.certificate.is_revoked_by_staff = not (sitting.is_shown and sitting.passed)
