"""The shop, through the API. It repeats itself, and its refunds can overtake its orders."""

from datetime import timedelta

from ..ledger import Order, now
from ..play import act, opening


def new_order(play):
    """Not yet in the ledger."""
    student, target = play.pick(play.ledger.students), play.pick(play.ledger.offers + play.ledger.plans)
    return Order(student, target, f"order-{next(play.numbers)}")


def some_terms(play):
    today = now().replace(microsecond=0)
    return play.pick(
        [
            *[{}] * 3,
            {"attempts": 1},
            {"attempts": 3, "extra_minutes": 10},
            {"valid_until": today + timedelta(days=15)},
            {"valid_from": today + timedelta(days=4), "valid_until": today + timedelta(days=60)},
        ]
    )


def naming(play, order):
    """A shop may know only a former address or slug."""
    email, test = play.dice.choice(order.student.addresses), play.dice.choice(order.target.slugs)
    play.tell(f"as {email} and {test}")
    return {"email": email, "test": test, "reference": order.reference}


def send(play, order, status, **more):
    reply = play.shop.post("/api/entitlements", naming(play, order) | order.sent | more, "application/json")
    assert reply.status_code == status, reply.content


def sell(play, order, terms):
    vars(order).update(terms, sent=terms)
    send(play, order, 201, email=order.student.email)
    play.ledger.orders.append(order)


def refund(play, order, status):
    whose = naming(play, order) if play.dice.random() < 0.5 else {"reference": order.reference}
    reply = play.shop.post("/api/entitlements/revoke", whose, "application/json")
    assert reply.status_code == status, reply.content


def sold(play):
    return [order for order in play.ledger.orders if order.sent is not None]


@opening()
def two_students_have_the_plan(play):
    for student in play.ledger.students[:2]:
        sell(play, Order(student, play.ledger.plans[0], f"order-{next(play.numbers)}"), {})


@act(6)
def sells(play):
    sell(play, new_order(play), some_terms(play))


@act(3)
def refunds(play):
    order = play.pick(sold(play))
    refund(play, order, 200)
    play.ledger.revoke(order)


@act()
def refunds_before_the_order_arrives(play):
    order = new_order(play)
    refund(play, order, 404)
    order.is_revoked = True
    sell(play, order, {})


@act(3)
def sends_an_order_again(play):
    send(play, play.pick(sold(play)), 200)


@act()
def restores_an_order(play):
    order = play.pick(order for order in sold(play) if order.is_revoked)
    send(play, order, 200, restore=True)
    play.ledger.restore(order)
