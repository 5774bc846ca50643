import threading
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest
from allauth.account.models import EmailAddress
from django.db import transaction

from assessments.attempts.acts import granting, starting
from assessments.attempts.models import Attempt, State
from assessments.attempts.sync import registration
from assessments.backoffice.rosters.importing import ROSTER_TRIES, import_roster
from assessments.catalog.refusals import Refusal
from assessments.entitlements import grants
from assessments.entitlements.models import Entitlement
from assessments.entitlements.rosters import importing
from assessments.entitlements.rosters.lines import Outcome
from assessments.entitlements.rosters.rows import read_lines
from portal.accounts.models import User
from tests.races.interleaving import (
    days_pass,
    meanwhile,
)
from tests.world import PASSWORD, Person, at_once, fresh, key_of


@pytest.mark.parametrize("way", ["roster", "shop"])
def test_an_address_verified_during_its_grant_gets_the_entitlement(world, way):
    test, asha = world.offer(paid=True), User.objects.create_user("asha@example.org", PASSWORD)

    def verify():
        EmailAddress.objects.get(user=asha).set_verified()

    if way == "roster":
        with meanwhile(importing, "_write_history", verify):
            import_roster(read_lines(b"email,test\nasha@example.org,valuation\n", ""))
    else:
        with meanwhile(grants, "holder_of", verify):
            granting.grant(asha.email, test, reference="order-1")
    days_pass(world)

    assert fresh(asha).is_verified
    assert "Ready to start" in Person(asha).read()


def test_an_admins_edit_does_not_undo_a_refund(world):
    test, asha, admin = world.offer(paid=True), world.student(), world.admin()
    entitlement = world.grant(asha, test, reference="order-1")

    with meanwhile(granting, "save", lambda: granting.revoke(entitlement, "Refunded"), before=True):
        form = {"extra_minutes": 0, "note": "Rang us"}
        admin.post(f"/admin/entitlements/entitlement/{entitlement.pk}/change/", form)

    assert fresh(entitlement).note == "Rang us"
    assert fresh(entitlement).revoked_at


def test_a_revocation_during_anothers_withdrawal_withdraws_its_invitation_too(world):
    test, asha, ben = world.offer(paid=True), world.student(), world.student("ben@example.org")
    hers, his = world.grant(asha, test), world.grant(ben, test)
    world.start(asha, test), world.start(ben, test)
    granting.revoke(hers, "Refunded")
    cancelled, may_commit, real_edit = threading.Event(), threading.Event(), registration.edit_schedule

    def revoke_his():
        with transaction.atomic():  # Its own transaction, held open for a moment.
            granting.revoke(his, "Refunded")
            cancelled.set()
            may_commit.wait(3)

    def withdraw(*args, real=registration._withdraw):
        if not revoking:
            revoking.append(pool.submit(at_once, revoke_his))
            assert cancelled.wait(10)
        return real(*args)

    def edit(*args, **kwargs):  # His revocation commits while Mettl is being told of hers.
        may_commit.set()
        revoking[0].result()
        real_edit(*args, **kwargs)

    revoking = []
    with (
        ThreadPoolExecutor(1) as pool,
        mock.patch.multiple(registration, _withdraw=withdraw, edit_schedule=edit),
    ):
        world.work()
    days_pass(world)

    assert [*world.mettl.schedules[key_of(test)].invited] == []


def test_a_revocation_that_meets_a_start_cancels_it(world):
    test, asha = world.offer(paid=True), world.student()
    entitlement = world.grant(asha, test)

    with meanwhile(starting, "enrol", lambda: granting.revoke(entitlement, "Refunded"), before=True):
        asha.press_start(test)
    world.work()

    assert Attempt.objects.get().state == State.CANCELLED


def test_a_roster_that_meets_the_shops_grant_of_one_row_is_imported_whole(world):
    test = world.offer(paid=True)
    rows = [f"{name}@example.org,valuation,order-1,June" for name in ("asha", "ben")]
    lines = read_lines("\n".join(["email,test,reference,cohort", *rows]).encode(), "")

    with meanwhile(
        importing, "_difference", lambda: granting.grant("asha@example.org", test, reference="order-1")
    ):
        applied = import_roster(lines)

    assert [line.outcome for line in applied] == [Outcome.CHANGED, Outcome.NEW]
    assert [entitlement.cohort for entitlement in Entitlement.objects.all()] == ["June", "June"]


def test_a_roster_that_is_overtaken_at_every_try_says_so_and_writes_nothing(world):
    test, emails = world.offer(paid=True), [f"student{n}@example.org" for n in range(ROSTER_TRIES)]
    rows = [f"{email},valuation,June" for email in emails]
    lines = read_lines("\n".join(["email,test,cohort", *rows]).encode(), "")

    def overtaken(lines, real=importing._difference):
        difference = real(lines)
        at_once(lambda: granting.grant(emails.pop(), test))
        return difference

    with mock.patch.object(importing, "_difference", overtaken), pytest.raises(Refusal, match="again"):
        import_roster(lines)

    assert {entitlement.cohort for entitlement in Entitlement.objects.all()} == {""}


def test_a_roster_undoes_no_edit_of_a_term_that_its_row_leaves_empty(world):
    test = world.offer(paid=True)
    hers, his = (granting.grant(f"{name}@example.org", test, attempts=5)[0] for name in ("asha", "ben"))
    rows = ["email,test,cohort,attempts", "asha@example.org,valuation,June,", "ben@example.org,valuation,,2"]

    with meanwhile(importing, "_difference", lambda: granting.grant(hers.email, test, attempts=1)):
        import_roster(read_lines("\n".join(rows).encode(), ""))

    assert (fresh(hers).cohort, fresh(hers).attempts, fresh(his).attempts) == ("June", 1, 2)
