"""An act on many shows whom it touches, does what it showed, and does it once."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from assessments.attempts.acts import granting
from assessments.attempts.rules.eligibility import Standing
from assessments.backoffice.models import Erasure
from assessments.backoffice.privacy.personal_data import personal_data
from assessments.cohorts import acts
from assessments.cohorts.models import Act
from assessments.entitlements.models import Entitlement, Plan
from integrations.outbox.models import Job
from tests.cohorts.steps import Preview, page_of, sat
from tests.shop import order, shop_with, token_of
from tests.traces import places_of
from tests.world import command, fresh, mails, text_of, window

NUDGE = {"subject": "Please sign up", "body": "We begin on <Monday> & end on {{ Friday }}."}


@pytest.fixture
def test(world):
    return world.offer(paid=True, pass_mark=60)


def soon(days=5):
    return timezone.now() + timedelta(days=days)


def test_extending_shortens_nothing_and_outlasts_a_resent_order(world):
    test, manager, end = (
        world.offer(paid=True, window=window(-1, 9)),
        world.staff("Entitlement managers"),
        soon(),
    )
    ends = {"asha": end, "lapsed": soon(-1), "endless": None, "later": soon(900), "refunded": end}
    granted = {
        name: world.grant(f"{name}@example.org", test, cohort="Acme", reference=name, valid_until=until)
        for name, until in ends.items()
    }
    labs = world.grant("labs@example.org", test, cohort="Acme Labs", valid_until=end)
    granting.refund("refunded", "Refunded")

    preview = Preview(manager, "Acme", "extend", until="2031-01-31", notify="on")

    assert "touches 2 people, and leaves 3 alone" in preview.text
    assert "“Valuation” closes before then" in preview.text
    assert "Under way: 0 of 2" in text_of(preview.confirm())
    assert fresh(granted["asha"]).valid_until == end
    world.work()
    world.grant("asha@example.org", test, cohort="Acme", reference="asha", valid_until=end)
    moved = {name for name, one in granted.items() if fresh(one).valid_until != ends[name]}
    assert moved == {"asha", "lapsed"} == {mail.to[0].split("@")[0] for mail in mails()}
    assert timezone.localdate(fresh(granted["asha"]).valid_until) == date(2031, 1, 31)
    assert granted["lapsed"].history.first().history_user == manager.user
    assert fresh(labs).valid_until == end
    assert "Finished: 2 done" in manager.read(f"/admin/cohorts/act/{Act.objects.get().pk}/change/")


@pytest.mark.slow
def test_each_person_gains_the_attempts_and_minutes_once(world, test):
    asha, admin, plan = world.student(), world.admin(), Plan.objects.create(title="Plan", slug="plan")
    plan.offerings.set([test, world.offer("final", paid=True)])
    for reference in ("first", "second"):
        world.grant(asha, test, cohort="Acme", reference=reference, extra_minutes=5)
    ben = world.grant("ben@example.org", plan, cohort="Acme")
    waiting = world.start(asha, test)

    for kind, amount in [("attempts", 2), ("minutes", 10)]:
        preview = Preview(admin, "Acme", kind, amount=amount)
        preview.confirm()
        preview.confirm()
    again = Job(key=Act.objects.first().pk)
    world.work()
    acts.advance(again)

    assert Act.objects.count() == 2
    assert Standing(asha.user, test).allowance.left == 4
    assert (fresh(ben).attempts, fresh(ben).extra_minutes) == (3, 10)
    assert asha.user.attempts.last().extra_minutes == 15 != waiting.extra_minutes


def test_what_changed_since_the_preview_is_not_done(world, test):
    admin = world.admin()
    asha, ben, cara = (world.grant(f"{n}@example.org", test, cohort="Acme") for n in ("asha", "ben", "cara"))
    stale = Preview(admin, "Acme", "attempts", amount=1)
    dev = world.grant("dev@example.org", test, cohort="Acme")
    current = Preview(admin, "Acme", "attempts", amount=1)

    assert "Nothing was done" in text_of(stale.confirm())
    assert "Nothing was done" in text_of(current.confirm(amount=9))
    assert "Choose whom" in admin.read(page_of("Acme", "act", kind="revoke", stage="mistyped"))
    assert not Act.objects.exists()

    page = current.confirm().request["PATH_INFO"]
    granting.revoke(ben, "Refunded")
    world.grant(cara.email, test, attempts=5)
    world.grant(dev.email, test, cohort="Another")
    world.work()

    assert [fresh(one).attempts for one in (asha, ben, cara, dev)] == [2, None, 5, None]
    assert "1 done, 3 left alone" in admin.read(page)


def test_revoking_a_part_names_those_who_are_sitting_and_can_be_stopped(world, test):
    asha, ben, admin = world.student(), world.student("ben@example.org"), world.admin()
    hers, his = (world.grant(person, test, cohort="Acme") for person in (asha, ben))
    attempt = world.begin(asha, test)

    preview = Preview(admin, "Acme", "revoke", {"stage": "started"}, reason="Unpaid")
    preview.confirm()
    Preview(admin, "Acme", "revoke", reason="A slip").confirm()
    admin.post(f"/admin/cohorts/act/{Act.objects.first().pk}/stop/")
    world.work()

    assert "held if you go on: asha@example.org" in preview.text
    assert (fresh(hers).revoke_reason, fresh(attempt).hold, fresh(his).revoked_at) == (
        "Unpaid",
        "revoked",
        None,
    )


@pytest.mark.slow
def test_those_who_have_not_signed_up_are_written_to_once_and_at_a_pace(world, test):
    admin = world.admin()
    world.grant(world.student(), test, cohort="Acme")
    Entitlement.objects.bulk_create(
        Entitlement(email=f"p{n}@example.org", offering=test, cohort="Acme") for n in range(acts.BATCH + 2)
    )
    world.grant("p0@example.org", world.offer("final"), cohort="Acme")
    granting.revoke(Entitlement.objects.get(email="p1@example.org"), "Left")

    page = Preview(admin, "Acme", "write", {"stage": "invited"}, **NUDGE).confirm().request["PATH_INFO"]
    world.work()
    assert f"Under way: {acts.BATCH} of {acts.BATCH + 1}" in admin.read(page)
    world.later(seconds=3)

    sent = mails("Please sign up")
    assert sorted(mail.to[0] for mail in sent) == sorted(
        f"p{n}@example.org" for n in range(acts.BATCH + 2) if n != 1
    )
    assert NUDGE["body"] in sent[0].body
    assert "/accounts/signup/?" in sent[0].body
    assert NUDGE["body"] in admin.read(page)
    assert "“Please sign up” Not signed up admin@example.org" in admin.read(page_of("Acme"))


def test_a_message_is_in_its_readers_data_and_goes_with_them(world, test):
    asha, admin = world.student(), world.admin()
    sat(asha.user, test, 9, entitlement=world.grant(asha, test, cohort="Acme"))
    world.grant("ben@example.org", test, cohort="Acme")
    Preview(admin, "Acme", "write", {"stage": "passed"}, subject="Well done", body="Our only pass!").confirm()
    Preview(admin, "Acme", "write", subject="Help", body=f"Ask {asha.email} for notes.").confirm()
    world.work()

    listed = world.staff("Entitlement managers").read("/admin/cohorts/act/")
    assert ("Help" in listed, "Well done" in listed) == (True, False)
    assert "Our only pass!" in str(personal_data(asha.user))

    admin.act("erase", Erasure.objects.create(user=asha.user), sure="on")
    world.work()

    assert places_of(asha.email, "Our only pass") == {}
    assert Act.objects.get().message.body == "Ask … for notes."


def test_a_grant_mails_the_person_on_request_and_once(world, test):
    admin = world.admin()
    shop, form = shop_with(token_of(admin)), {"offering": test.pk, "extra_minutes": 0}

    for _ in range(2):
        order(shop, notify=True)
        command("grant", "shell@example.org", "valuation", "--notify")
        world.work()
    order(shop, email="quiet@example.org")
    admin.post("/admin/entitlements/entitlement/add/", {**form, "email": "hand@example.org", "notify": "on"})
    admin.post("/admin/entitlements/entitlement/add/", {**form, "email": "hush@example.org"})
    world.work()

    assert Entitlement.objects.count() == 5
    assert sorted(mail.to[0].split("@")[0] for mail in mails("You now have access")) == [
        "asha",
        "hand",
        "shell",
    ]
