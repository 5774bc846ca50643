"""Staff, on who may take what."""

from contextlib import suppress
from datetime import timedelta

from django.core.management import CommandError
from django.test import Client

from assessments.backoffice.models import Erasure
from assessments.entitlements.models import VoucherBatch
from portal.accounts.models import User
from tests.editing import edit
from tests.world import PASSWORD, Person, command, link_in, mails

from ..doors import entitlement_of, moment_fields
from ..ledger import Plan, Student, Voucher, now
from ..play import act
from .shop import new_order, sold


def target_field(target):
    return {"plan" if isinstance(target, Plan) else "offering": target.row.pk}


def grant(play, order, email):
    door = play.pick(["in the admin", "by command", "by roster"])
    if door == "in the admin":
        form = {"email": email, "reference": order.reference, "extra_minutes": 0}
        play.admin.post("/admin/entitlements/entitlement/add/", form | target_field(order.target))
    elif door == "by command":
        with suppress(CommandError):  # It says so if the order was refunded.
            command("grant", email, order.target.slug, "--reference", order.reference)
    else:
        roster = play.folder / "roster.csv"
        roster.write_text(f"email,test,reference\n{email},{order.target.slug},{order.reference}\n")
        command("import_roster", roster)


@act(2)
def grants(play):
    order = new_order(play)
    grant(play, order, order.student.email)
    play.ledger.orders.append(order)


@act(2)
def grants_a_known_order_again(play):
    order = play.pick(sold(play))
    grant(play, order, play.pick(order.student.addresses))


@act(3)
def gives_more(play):
    order = play.pick(play.ledger.orders)
    later = {"valid_until": order.valid_until + timedelta(days=30)} if order.valid_until else {"attempts": 5}
    changes = play.pick([{"extra_minutes": order.extra_minutes + 5}, {"attempts": 4}, later])
    fields = moment_fields("valid_until", changes["valid_until"]) if "valid_until" in changes else changes
    edit(play.world, entitlement_of(order), **fields)
    vars(order).update(changes)


@act()
def revokes(play):
    order = play.pick(order for order in play.ledger.orders if not order.is_revoked)
    play.admin.act("revoke", entitlement_of(order), reason="Granted by mistake.")
    play.ledger.revoke(order)


@act()
def restores(play):
    order = play.pick(order for order in play.ledger.orders if order.is_revoked)
    play.admin.act("restore", entitlement_of(order))
    play.ledger.restore(order)


@act()
def issues_a_voucher(play):
    target = play.pick(play.ledger.offers + play.ledger.plans)
    expiry = now().replace(microsecond=0) + timedelta(days=60)
    form = {"name": "Fair", "count": 1, "max_uses": 2, **moment_fields("expires_at", expiry)}
    play.admin.post("/admin/entitlements/voucherbatch/add/", form | target_field(target))
    code = str(VoucherBatch.objects.latest("pk").vouchers.get())
    play.ledger.vouchers.append(Voucher(code, target, 2, expiry))


@act(0.4)
def cancels_a_voucher(play):
    voucher = play.pick(play.ledger.vouchers)
    play.admin.post("/admin/entitlements/voucherbatch/cancel/", {"code": voucher.code})
    voucher.is_cancelled = True


@act()
def deactivates_an_account(play):
    student = play.pick(play.ledger.present[1:])
    edit(play.world, student.browser.user, is_active=False)
    student.is_active = False
    for sitting in play.ledger.running:
        if sitting.student is student:
            sitting.hold("deactivated")
            sitting.may_be_doubted = bool(sitting.session)


@act(4)
def reactivates_an_account(play):
    student = play.pick(student for student in play.ledger.students if not student.is_active)
    edit(play.world, student.browser.user, is_active=True)
    student.is_active = True
    for sitting in play.ledger.sittings_of(student):
        if not sitting.is_found:
            sitting.holds.discard("deactivated")
            sitting.lifted.discard("deactivated")


@act(0.4)
def erases_a_student_whose_address_a_newcomer_takes(play):
    ledger, world = play.ledger, play.world
    student = play.pick(s for s in ledger.present if all(r.student is not s for r in ledger.running))
    user = student.browser.user
    student.browser.post("/accounts/erasure/")
    play.admin.act("erase", Erasure.objects.get(user=user), sure="on")
    world.later(minutes=4)
    for sitting in ledger.sittings_of(student):
        assert Client().get(f"/certificates/{sitting.row.certificate_code}/").status_code == 404
        assert not world.mettl.holder_of(sitting.candidate.token), f"Mettl still has {sitting}."
    ledger.students.remove(student)
    ledger.orders = [order for order in ledger.orders if order.student is not student]
    ledger.sittings = [sitting for sitting in ledger.sittings if sitting.student is not student]
    ledger.students.append(sign_up(play, student.email))
    play.picked.clear()


def sign_up(play, email):
    names = {"first_name": "Dana", "last_name": f"Levi{chr(97 + next(play.numbers) % 26)}"}
    stranger = Client()
    stranger.post("/accounts/signup/", {"email": email, "password1": PASSWORD, **names})
    play.world.work()
    stranger.post(link_in([letter for letter in mails() if letter.to == [email]][-1]))
    return Student(Person(User.objects.get(email=email)), *names.values(), [email])
