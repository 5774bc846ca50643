"""Buying here. Terms change while people pay, money takes days, and some of it goes back."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from assessments.orders import models
from tests.editing import edit_as
from tests.world import text_of

from ..ledger import Offer, Order, now
from ..play import act, check, opening

ORDERS = "/admin/orders/order/"


@dataclass(eq=False)
class Checkout:
    order: Order  # It enters the ledger once it is paid.
    row: Any  # The portal's order, for its addresses alone.
    bank: Any
    days: int | None

    def __str__(self):
        return str(self.order)

    @property
    def link(self):
        return self.bank.link(self.order.reference)


def field_of(target):
    return "offering" if isinstance(target, Offer) else "plan"


@opening(20)
def everything_has_a_price(play):
    play.checkouts, play.prices = [], {}
    for plan in play.ledger.plans:
        edit_as(play.admin, plan.row, visibility="signed_in")
    for number, target in enumerate(play.ledger.offers + play.ledger.plans):
        terms = {"price": "49.00", "currency": ("EUR", "INR")[number % 2], "is_on_sale": "on"}
        terms |= {"retake_price": "19.00"} if isinstance(target, Offer) else {}
        form = {field_of(target): target.row.pk, **terms}
        assert play.admin.post("/admin/orders/price/add/", form).status_code == 302
        play.prices[target] = terms


@act()
def changes_a_price(play):
    target = play.pick(play.prices)
    terms = {"price": play.pick(["29.00", "59.00"]), "currency": play.pick(["EUR", "INR"])}
    if isinstance(target, Offer):
        terms["access_days"] = play.pick([None, 10, 45])
    edit_as(play.admin, models.Price.objects.get(**{field_of(target): target.row}), **terms)
    play.prices[target] |= terms


def first_chance(play, student, offer):
    """When an attempt that they bought now could begin, if ever."""
    last = next((s for s in reversed(play.ledger.sittings_of(student, offer)) if s.ended_at), None)
    at = offer.next_day
    if last and not last.is_returned:
        at = max(at, last.ended_at + timedelta(hours=offer.retake_wait_hours))
    return (
        at if offer.is_paid and offer.is_published and not (offer.window and offer.window[1] <= at) else None
    )


def place(play):
    student, target = play.pick(play.ledger.present), play.pick(play.prices)
    kind = "tests" if isinstance(target, Offer) else "plans"
    path = f"/{kind}/{play.dice.choice(target.slugs)}/buy/"
    place = student.browser.post(path, {"again": 1}).get("Location", "")
    can_take = any(first_chance(play, student, offer) for offer in target.offers)
    if not (found := re.fullmatch(r"/orders/([\w-]+)/", place)):
        assert not can_take, f"{student} may not buy {target}."
        return None
    play.world.work()
    row = models.Order.objects.get(uuid=found[1])
    if known := next((one for one in play.checkouts if one.row == row), None):
        return known
    assert can_take, f"{student} may buy {target}, and could not take it."
    terms, order = play.prices[target], Order(student, target, row.reference)
    sat = play.ledger.sittings_of(student, target) if isinstance(target, Offer) else []
    if any(sitting.payer and not sitting.payer.is_revoked for sitting in sat):
        order.attempts, order.bought = 1, {target: 1}
    bank = play.world.razorpay if terms["currency"] == "INR" else play.world.stripe
    play.checkouts.append(checkout := Checkout(order, row, bank, terms.get("access_days")))
    due = Decimal(terms["retake_price" if order.attempts else "price"]) * 100, terms["currency"]
    assert (checkout.link.amount, checkout.link.currency) == due, f"{checkout} does not ask for {due}."
    return checkout


def is_payable(checkout):
    return checkout.link.status == "open" and not checkout.link.is_waiting


def money_arrives(play, checkout):
    order = checkout.order
    if checkout.days:
        begins = first_chance(play, order.student, order.target) or now()
        order.valid_until = begins + timedelta(days=checkout.days)
    order.made_at = now()
    play.ledger.orders.append(order)
    play.picked.append(order)


def pay(play, checkout):
    checkout.bank.pay(checkout.link.id)
    money_arrives(play, checkout)
    if checkout.order.student.is_active and play.pick(["events come", "events are lost"]) != "events come":
        play.world.lose_events()
        checkout.order.student.browser.get(checkout.link.return_url)


@act(4)
def buys(play):
    if (checkout := place(play)) and is_payable(checkout):
        pay(play, checkout)


@act(2)
def orders_and_goes_away(play):
    place(play)


@act(4)
def pays_an_earlier_order(play):
    pay(play, play.pick(filter(is_payable, play.checkouts)))


@act(2)
def buys_by_a_slow_method(play):
    if (checkout := place(play)) and is_payable(checkout):
        checkout.bank.pay_later(checkout.link.id)


@act(3)
def a_slow_payment_arrives_or_fails(play):
    checkout = play.pick(one for one in play.checkouts if one.link.is_waiting)
    arrives = play.pick([True, True, False])
    checkout.bank.settle(checkout.link.id, succeeds=arrives)
    if arrives:
        money_arrives(play, checkout)


@act(3)
def money_goes_back(play):
    checkout = play.pick(one for one in play.checkouts if one.link.kept)
    bank, link = checkout.bank, checkout.link
    play.picked.append(checkout.order)
    match play.pick(["staff refund it", "refunded at the provider", "a part is refunded", "a dispute"]):
        case "staff refund it":
            form = {"payment": checkout.row.payments.get().pk, "reason": "They asked"}
            page = play.admin.post(f"{ORDERS}{checkout.row.pk}/refund/", form, follow=True)
            assert "being sent to the provider" in text_of(page)
        case "refunded at the provider":
            bank.refund(link.id)
        case "a part is refunded":
            bank.refund(link.id, 100)
        case _:
            bank.dispute(link.id)
            bank.close_dispute(link.id, won=False)
    play.world.work()
    if not checkout.link.kept:
        play.ledger.revoke(checkout.order)


@check()
def the_takings_are_what_the_providers_hold(play):
    if "checkout." not in play.story[-1] and "time." not in play.story[-1]:
        return
    taken, held = Counter(), Counter()
    for year in {checkout.row.created_at.year for checkout in play.checkouts} | {now().year}:
        file = play.admin.get(f"{ORDERS}takings/?year={year}&format=csv").getvalue().decode("utf-8-sig")
        for line in csv.DictReader(io.StringIO(file)):
            taken[line["order"]] += (Decimal(line["received"]) - Decimal(line["returned"])) * 100
    for link in play.world.stripe.all_links() + play.world.razorpay.all_links():
        held[link.reference] += link.kept
    assert taken == held, f"The takings are {taken}, and the providers hold {held}."
