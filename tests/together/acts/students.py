import re

from assessments.attempts.models import Attempt
from tests.world import PASSWORD, text_of

from ..checks.next_steps import agree_with_vendors, obstacles_to
from ..doors import behind, mettl_admits, waiting_attempt
from ..ledger import Order, Sitting, now
from ..play import Impossible, act
from .vendors import end


def someone_and_a_test(play):
    """Mostly one that they may take. The others have to be refused."""
    ledger = play.ledger
    busy = [(sitting.student, sitting.offer) for sitting in ledger.running]
    pairs = [(s, o) for s in ledger.present for o in ledger.offers if (s, o) not in busy]
    open_to_them = [pair for pair in pairs if not obstacles_to(play, *pair)]
    if not (pairs := open_to_them if open_to_them and play.dice.random() < 0.85 else pairs):
        raise Impossible
    student, offer = play.dice.choice(pairs)
    return play.pick([student]), play.pick([offer])


def register(play, student, offer):
    student.browser.post(f"/tests/{play.dice.choice(offer.slugs)}/start/")
    play.world.work()


def open_test(play, student, offer):
    """Returns the attempt and whom its link leads to, if they get as far as a vendor."""
    register(play, student, offer)
    for _ in range(2):  # The first press may find it out of date, and register them anew.
        if (attempt := waiting_attempt(student, offer)) is None:
            return None
        link = student.browser.launch(attempt)
        if not link.startswith("/"):
            candidate, session = behind(play, link)
            barring = obstacles_to(play, student, offer) & {
                "unavailable",
                "closed",
                "early",
                "access",
                "spent",
            }
            assert not barring, f"{student} was let into {offer}, in spite of {barring}."
            agree_with_vendors(play, student, offer, candidate, session)
            assert mettl_admits(candidate), f"Mettl turns {student} away from {offer}."
            play.ledger.opened[student, offer] = now(), candidate
            return attempt, candidate, session
        play.world.work()
    return None


def begin(play, student, offer):
    if not (opened := open_test(play, student, offer)):
        return play.tell("refused")
    attempt, candidate, session = opened
    if session:
        play.world.examunit.admit(session.id)
    play.world.clock.shift(5)
    play.world.mettl.begin(candidate.access_key, candidate.email)
    name, payer = f"{candidate.name} {student.last_name}", play.ledger.payer_for(student, offer)
    play.ledger.sittings.append(sitting := Sitting(student, offer, attempt, candidate, session, name, payer))
    del play.ledger.opened[student, offer]
    play.world.work()
    assert Attempt.objects.get(pk=attempt.pk).has_begun, f"The portal missed the start of {sitting}."
    return sitting


@act(5)
def presses_start(play):
    register(play, *someone_and_a_test(play))


@act(2)
def opens_the_test_and_leaves(play):
    open_test(play, *someone_and_a_test(play))


@act(6)
def begins_a_test(play):
    begin(play, *someone_and_a_test(play))


@act(12)
def sits_a_test(play):
    if sitting := begin(play, *someone_and_a_test(play)):
        end(play, sitting)


@act(2)
def changes_their_name(play):
    student = play.pick(play.ledger.present)
    student.first_name = play.pick(["Ada", "Chidi", "Zoë", "Мария"])
    student.browser.post(
        "/accounts/profile/", {"first_name": student.first_name, "last_name": student.last_name}
    )


@act(2)
def changes_their_address(play):
    student = play.pick(play.ledger.present)
    address = play.pick(
        [f"{student.last_name.lower()}{next(play.numbers)}@example.org", *student.addresses[:-1]]
    )
    play.world.later(minutes=4)  # One link to an address in three minutes.
    student.browser.post("/accounts/reauthenticate/", {"password": PASSWORD})
    student.browser.change_address(play.world, address)
    assert student.browser.email == address
    student.addresses = [*(other for other in student.addresses if other != address), address]


@act(2)
def redeems_a_voucher(play):
    voucher, student = play.pick(play.ledger.vouchers), play.pick(play.ledger.present)
    reference = f"voucher {voucher.code}"
    is_good = (
        voucher.uses_left
        and not voucher.is_cancelled
        and now() < voucher.expires_at
        and any(offer.is_published and not offer.has_closed for offer in voucher.target.offers)
        and not any(order.student is student and order.reference == reference for order in play.ledger.orders)
    )
    reply = student.browser.post("/redeem/", {"code": voucher.code.lower()})
    assert (reply.status_code == 302) == bool(is_good), f"{voucher!r}: {text_of(reply)}"
    if is_good:
        voucher.uses_left -= 1
        play.ledger.orders.append(Order(student, voucher.target, reference))


@act()
def appeals(play):
    sitting = play.pick(s for s in play.ledger.ended if s.student.is_active and not s.is_appealed)
    browser, path = sitting.student.browser, f"/attempts/{sitting.row.uuid}/appeal/"
    if path in browser.get(sitting.row.get_absolute_url()).content.decode():
        browser.post(path, {"text": "The screen froze."})
        sitting.is_appealed = True


@act()
def asks_for_another_name_on_a_certificate(play):
    certified = [s for s in play.ledger.sittings if s.certificate and not s.is_certificate_revoked]
    sitting = play.pick(s for s in certified if s.student.is_active and s.is_shown)
    name = f"Dr {sitting.certificate.name}"
    sitting.student.browser.post(f"/attempts/{sitting.row.uuid}/certificate/name/", {"name": name})
    sitting.certificate.requested_name = sitting.certificate.requested_name or name


@act()
def downloads_their_data(play):
    student = play.pick(play.ledger.present)
    data = student.browser.get("/accounts/data/").content.decode()
    quoted = {marks for marks in play.ledger.marks if re.search(rf"(?<![\w:.]){marks}(?!\d)", data)}
    released = {sitting.marks for sitting in play.ledger.sittings_of(student) if sitting.is_shown}
    assert released <= quoted, f"The data of {student} lacks {released - quoted}."
    withheld = {sitting.marks for sitting in play.ledger.sittings} - released
    assert not quoted & withheld, f"The data of {student} has {quoted & withheld}."


@act(0.5)
def asks_to_be_reminded(play):
    student, offer = play.pick(play.ledger.present), play.pick(play.ledger.offers)
    student.browser.post(f"/tests/{offer.slug}/remind/")
