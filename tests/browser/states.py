"""Every page that a student can meet, in each of its states."""

import re
from datetime import timedelta

from django.template.loader import render_to_string
from django.test import Client
from django.utils import timezone

from assessments.attempts.acts import decisions
from assessments.entitlements.models import Entitlement, Plan
from portal.accounts.invitations import token_for
from tests import booking, buying
from tests.accounts.test_sign_in import code_for, sign_in
from tests.world import PASSWORD, command, fresh, link_in, mails, window

COUNTRY = {"name": "Country", "required": True, "values": ["India", "Spain"]}
PASSABLE = {"pass_mark": 60, "gives_certificate": True, "attempts_allowed": 2}

ACCOUNT_PAGES = [
    "profile",
    "email",
    "password/change",
    "2fa",
    "reauthenticate",
    "reauthenticate/code",
    "logout",
    "erasure",
]


def every_state(world):
    """Yields a name and a function that fetches the page with the given headers, as it is just then."""
    for part in (account_states, _finding, _tests, _orders, _proctored):
        yield from part(world)


def account_states(world):
    for part in (_signing_in, _verifying, _account, _other_ways_in):
        yield from part(world)


def _get(person, path):
    path = path if isinstance(path, str) else path.get_absolute_url()
    return lambda headers: person.get(path, follow=True, headers=headers).content


def _post(person, path, **form):
    return lambda headers: person.post(path, form, follow=True, headers=headers).content


def _signing_in(world):
    guest = Client()
    for page in ["login", "signup", "inactive", "confirm-email", "confirm-email/spent", "password/reset"]:
        yield page, _get(guest, f"/accounts/{page}/")
    for page in ["password/reset/done", "password/reset/key/1-spent", "password/reset/key/done"]:
        yield page, _get(guest, f"/accounts/{page}/")
    yield "ask for a code", _get(guest, "/accounts/login/code/")
    guest.post("/accounts/login/code/", {"email": "x@example.org"})
    yield "type the code", _get(guest, "/accounts/login/code/confirm/")
    yield "provider failed", _get(guest, "/accounts/3rdparty/login/error/")
    yield "wrong password", _post(guest, "/accounts/login/", login="x@example.org", password="wrong")
    yield "sign-up errors", _post(guest, "/accounts/signup/", email="x", password1="123")
    guest.post("/accounts/signup/", {"first_name": "Nur", "email": "nur@example.org", "password1": PASSWORD})
    world.work()
    yield "confirm", _get(guest, link_in(mails()[-1]))
    guest.post("/accounts/password/reset/", {"email": "nur@example.org"})
    world.work()
    yield "new password", _get(guest, link_in(mails()[-1]))
    for _ in range(5):
        guest.post("/accounts/password/reset/", {"email": "nur@example.org"})
    yield "429", _post(guest, "/accounts/password/reset/", email="nur@example.org")
    yield "404", _get(guest, "/nowhere/")
    yield "expired form", _post(Client(enforce_csrf_checks=True), "/accounts/login/")
    yield "500", lambda headers: render_to_string("500.html").encode()
    yield "returned", _get(guest, "/returned/")


def _verifying(world):
    guest = Client()
    guest.post("/accounts/signup/", {"first_name": "Lin", "email": "lin@exmaple.org", "password1": PASSWORD})
    yield "check your email", _get(guest, "/accounts/confirm-email/")
    yield "sent a moment ago", _post(guest, "/accounts/confirm-email/")
    yield "mending", _get(guest, "/accounts/signup/mend/")
    invited = Entitlement.objects.create(email="omar@example.org", plan=Plan.objects.create(slug="invited"))
    yield "invited", _get(Client(), f"/accounts/signup/?invitation={token_for(invited)}")


def _other_ways_in(world):
    eva = sign_in(world.student("eva@example.org").email)
    yield "other ways in", _get(eva, "/accounts/3rdparty/")
    yield "provider cancelled", _get(Client(), "/accounts/3rdparty/login/cancelled/")
    yield "passwords differ", _post(eva, "/accounts/password/change/", password1=PASSWORD, password2="other")
    eva.post("/accounts/reauthenticate/code/", {"recipient": "eva@example.org"})
    yield "mailed code", _get(eva, "/accounts/reauthenticate/code/confirm/")


def _account(world):
    ben = sign_in(world.student("ben@example.org").email)
    yield "no tests", _get(ben, "/")
    yield "no history", _get(ben, "/attempts/")
    yield "403", _get(ben, "/admin/login/")
    for page in ACCOUNT_PAGES:
        yield page, _get(ben, f"/accounts/{page}/")
    yield "changing address", _post(ben, "/accounts/email/", email="b@example.org", action_add="")
    ben.post("/accounts/email/", {"email": "b@example.org", "action_remove": ""})
    yield "erasure asked", _post(ben, "/accounts/erasure/")
    yield "wrong voucher", _post(ben, "/redeem/", code="wrong")
    ben.post("/accounts/reauthenticate/", {"password": PASSWORD})
    yield "turning codes on", _get(ben, "/accounts/2fa/totp/activate/")
    secret = re.search(r'value="([A-Z2-7]{32})"', ben.get("/accounts/2fa/totp/activate/").content.decode())[1]
    ben.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})
    for page in ["2fa/recovery-codes", "2fa/recovery-codes/generate", "2fa/totp/deactivate"]:
        yield page, _get(ben, f"/accounts/{page}/")
    yield "codes again", _get(ben, "/accounts/2fa/reauthenticate/")
    yield "codes on", _get(ben, "/accounts/2fa/")
    yield "asked for a code", _get(sign_in("ben@example.org"), "/accounts/2fa/authenticate/")


def _finding(world):
    guest, lin = Client(), world.student("finder@example.org")
    public = {"visibility": "public", "description": "<p>What it is for.</p><ul><li>Cash flows</li></ul>"}
    exam, *_ = booking.dated(world, 2, 5, slug="exam", paid=True, **public, **PASSABLE)
    plan = Plan.objects.create(slug="bundle", title="Bundle", **public)
    plan.offerings.add(exam)
    for target in (exam, plan):
        buying.price(target, access_days=90)
    yield "catalog", _get(guest, "/catalog/")
    yield "nothing found", _get(guest, f"/catalog/?q={'x' * 101}")
    yield "public test", _get(guest, exam)
    yield "plan", _get(guest, plan)
    yield "voucher link", _get(guest, "/redeem/?code=ABCD")
    world.grant(lin, plan, valid_until=timezone.now() + timedelta(days=6))
    yield "deadline", _get(lin, "/")


def _tests(world):
    asha = world.student()
    free = world.offer(assessment={"instructions": "<p>Read <b>all</b> of it.</p>"}, **PASSABLE)
    asking = world.offer("asking", assessment={"fields": [COUNTRY]})
    yield "test", _get(asha, free)
    yield "missing details", _post(asha, f"/tests/{asking.slug}/start/")
    yield "paid", _get(asha, world.offer("paid", paid=True, purchase_url="https://shop.example.org/"))
    secured = world.offer("secured")
    world.mettl.schedules[secured.schedule.access_key].settings["secureBrowser"] = {"enabled": True}
    command("sync_catalog")
    yield "Mettl's own proctoring", _get(asha, secured)
    yield "not open yet", _get(asha, world.offer("later", window=window(3, 4)))
    yield "closed", _get(asha, world.offer("past", window=window(-4, -3)))
    asha.press_start(free)
    attempt = asha.user.attempts.get()
    world.clock.shift(20)
    yield "preparing slowly", _get(asha, attempt)
    world.work()
    yield "ready", _get(asha, attempt)
    world.begin(asha, free)
    yield "in progress", _get(asha, attempt)
    world.finish(attempt, None)
    yield "awaiting marks", _get(asha, attempt)
    world.mettl.grade(free.schedule.access_key, asha.email, 2.5)
    yield "failed", _get(asha, world.settled(attempt))
    passed = world.sit(asha, free, 7.5, mode="Stopped")
    seen = [flag["key"] for flag in passed.flags]
    decisions.review(passed, "cleared", "A pop-up took the focus.", world.admin().user, seen)
    world.work()
    yield "passed", _get(asha, passed)
    yield "certificate", _get(asha, f"/certificates/{passed.certificate_code}/")
    yield "certificates", _get(asha, "/certificates/")
    yield "certificate name", _get(asha, f"/attempts/{passed.uuid}/certificate/name/")
    yield "unreleased", _get(asha, world.sit(asha, world.offer("held", release="by_hand")))
    refused = world.offer("refused")
    world.faults.fail("6.1.2", "E004")
    yield "blocked", _get(asha, blocked := world.start(asha, refused))
    yield "home", _get(asha, "/")
    yield "history", _get(asha, "/attempts/")
    decisions.give_back(blocked, "Asked for.", world.admin().user)
    yield "cancelled", _get(asha, blocked)


def _orders(world):
    omar, test = world.student("omar@example.org"), world.offer("priced", paid=True)
    buying.price(test, access_days=30)
    buying.press_buy(omar, test)
    yield "order being prepared", _get(omar, order := omar.user.orders.get())
    world.work()
    yield "order to pay", _get(omar, order)
    world.stripe.pay(order.reference)
    world.work()
    yield "order paid", _get(omar, order)
    yield "buying again", _get(omar, "/tests/priced/buy/")
    yield "receipt", _get(omar, f"{order.get_absolute_url()}receipt/")
    yield "orders", _get(omar, "/orders/")


def _proctored(world):
    noor, offering = world.student("noor@example.org"), world.offer("final", proctored=True, **PASSABLE)
    yield "rules", _get(noor, offering)
    yield "system check", _get(noor, attempt := world.start(noor, offering))
    world.begin(noor, offering)
    world.examunit.report(attempt.session.candidate_id, "MANUAL", "Looked away.")
    yield "under review", _get(noor, world.finish(attempt))
    for decision in ("cleared", "voided"):
        seen = [flag["key"] for flag in fresh(attempt).session.flags]
        decisions.review(attempt, decision, "A second person.", world.admin().user, seen)
    yield "voided", _get(noor, attempt)
    yield "void certificate", _get(noor, f"/certificates/{attempt.certificate_code}/")
    yield "appeal", _get(noor, f"{attempt.get_absolute_url()}appeal/")
    yield "appealed", _post(noor, f"{attempt.get_absolute_url()}appeal/", text="I was alone.")
