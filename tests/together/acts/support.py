"""Support, mending what went to a wrong address or a second account."""

from django.test import Client

from assessments.entitlements.models import Entitlement
from tests.backoffice.support.steps import merge, propose, repair

from ..play import act, opening
from .shop import new_order, send, sold, some_terms


@opening()
def there_is_support(play):
    play.support = play.world.staff("Support")
    play.recovery = play.world.staff("Account recovery")


def move(play, order, student):
    entitlement = Entitlement.objects.get(reference=order.reference, revoked_at=None)
    return repair(play.support, entitlement, "move", email=student.email)


def fresh_address(play, student):
    return f"{student.last_name.lower()}{next(play.numbers)}@example.org"


@act(2)
def mends_a_mistyped_order_which_the_shop_then_repeats(play):
    order, terms = new_order(play), some_terms(play)
    vars(order).update(terms, sent=terms)
    slip = f"slip{next(play.numbers)}@exmaple.org"
    send(play, order, 201, email=slip)
    assert "Moved to" in move(play, order, order.student)
    send(play, order, 200, email=slip)
    play.ledger.orders.append(order)


@act()
def moves_an_unused_order_to_another_student(play):
    used = [sitting.payer for sitting in play.ledger.sittings]
    order = play.pick(order for order in sold(play) if not order.is_revoked and order not in used)
    student = play.pick(student for student in play.ledger.students if student is not order.student)
    play.picked.append(order.student)
    if "A refund of this order is on record" not in (page := move(play, order, student)):
        assert "Moved to" in page
        order.student = student


@act()
def changes_the_address_of_a_lost_mailbox(play):
    student = play.pick(play.ledger.present)
    address = fresh_address(play, student)
    Client().post(propose(play.world, play.recovery, student.browser, address))
    student.browser.user.refresh_from_db()
    student.browser.email = address
    student.addresses.append(address)


@act()
def merges_an_account_into_its_owners_second(play):
    ledger = play.ledger
    busy = [sitting.student for sitting in ledger.running] + [student for student, _ in ledger.opened]
    student = play.pick(student for student in ledger.present if student not in busy)
    second = play.world.student(fresh_address(play, student), student.first_name, student.last_name)
    assert "The accounts are merged" in (page := merge(play.recovery, student.browser, second)), page
    student.browser = second
    student.addresses.append(second.email)
