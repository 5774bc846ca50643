"""A coordinator acts on a cohort, and its sponsor looks on."""

from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

from tests.cohorts.steps import Preview, add_sponsor, exported
from tests.editing import edit

from ..doors import entitlement_of
from ..ledger import now
from ..play import act, check, opening

NAME = "Acme"


def members(play):
    return [order for order in play.ledger.orders if order in play.enrolled]


def enrol(play, order):
    edit(play.world, entitlement_of(order), cohort=NAME)
    play.enrolled.add(order)


def chosen(play):
    """The whole cohort or one of its people: the filter, and their orders that are not revoked."""
    student = play.pick(order.student for order in members(play) if not order.is_revoked)
    orders = [order for order in members(play) if not order.is_revoked]
    if play.dice.random() < 0.5:
        return {"q": student.email}, [order for order in orders if order.student is student]
    play.picked.clear()
    play.tell("and all the others")
    return {}, orders


@opening(20)
def a_cohort_has_a_sponsor(play):
    play.enrolled, play.sponsor = set(), play.world.student("dana@acme.example", "Dana", "Weiss")
    enrol(play, play.ledger.orders[0])
    add_sponsor(play.admin, NAME, last_day="2099-01-01")


@act(2)
def enrols(play):
    enrol(play, play.pick(order for order in play.ledger.orders if order not in play.enrolled))


@act()
def extends(play):
    (whom, orders), day = chosen(play), now().date() + timedelta(days=play.pick([3, 45]))
    Preview(play.admin, NAME, "extend", whom, until=day).confirm()
    for order in orders:
        order.valid_until = order.valid_until and max(order.valid_until, datetime.combine(day, time.max, UTC))


@act()
def adds_time(play):
    whom, orders = chosen(play)
    Preview(play.admin, NAME, "minutes", whom, amount=5).confirm()
    for order in orders:
        order.extra_minutes += 5


@act()
def adds_an_attempt(play):
    """To each person's latest order of each test, unless it has ended."""
    whom, orders = chosen(play)
    Preview(play.admin, NAME, "attempts", whom, amount=1).confirm()
    latest = {(o.student, offer): o for o in orders for offer in {*o.bought, *o.target.offers}}
    for order in {order for order in latest.values() if not order.valid_until or now() < order.valid_until}:
        offers = {*order.bought, *order.target.offers}
        order.attempts = 1 + max(attempts_at(offer, order) for offer in offers)


def attempts_at(offer, order):
    if offer.is_paid and order.attempts:
        return order.attempts
    return max(order.attempts or order.bought.get(offer, 0), offer.attempts_allowed)


@act(0.4)
def revokes(play):
    whom, orders = chosen(play)
    Preview(play.admin, NAME, "revoke", whom, reason="The contract ended.").confirm()
    for order in orders:
        play.ledger.revoke(order)


@act(0.5)
def writes(play):
    whom, orders = chosen(play)
    Preview(play.admin, NAME, "write", whom, subject="From your coordinator", body="Good luck.").confirm()
    play.world.work()
    mailed = [letter.to[0] for letter in play.new_mail if letter.subject == "From your coordinator"]
    assert sorted(mailed) == sorted({order.student.email for order in orders if order.student.is_active})


@check()
def the_sponsor_sees_released_results_of_the_cohort_and_no_others(play):
    orders = members(play)
    if not any(order.student is student for order in orders for student, _ in play.concerned):
        return
    rows = exported(play.sponsor, NAME, "sponsored")
    seen = {Decimal(row["marks"]) for row in rows if row["marks"]}
    places = {(o.student, offer) for o in orders for offer in {*o.bought, *o.target.offers}}
    shown = [s for s in play.ledger.sittings if s.is_shown and (s.student, s.offer) in places]
    assert len(rows) == len(places), f"The sponsor has {len(rows)} rows, and not {len(places)}."
    assert seen <= {sitting.marks for sitting in shown}, f"The sponsor sees {seen}."
    found = {(sitting.student, sitting.offer) for sitting in shown if sitting.marks in seen}
    for sitting in shown:
        if sitting.payer in orders:
            assert (sitting.student, sitting.offer) in found, f"The sponsor misses {sitting}."
