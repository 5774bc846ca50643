"""The page for a person, and the small repairs."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from assessments.backoffice.models import Repair
from integrations.outbox.mail import queue
from integrations.outbox.models import SentMail
from tests import buying
from tests.backoffice.support.steps import page_of, repair, submit
from tests.world import fresh, link_in, mails, seat_of

FIND = "/admin/accounts/user/find/?q="


def test_one_page_has_all_that_concerns_a_person_but_shows_support_no_marks_and_no_links(world, support):
    asha, admin = world.student(), world.admin()
    test = world.offer(paid=True, pass_mark=50, gives_certificate=True)
    order = buying.transfer(asha, test, admin)
    world.sit(asha, test, 8.25)
    world.grant("ben@example.org", test, reference="bens-order")
    queue(asha.email, "Still waiting", "https://example.org/secret")

    theirs, whole = support.read(page_of(asha)), admin.read(page_of(asha))

    expected = [
        "What they see now Test Their page says",
        f"Valuation {order.reference} Active.",
        f"Valuation {order.money} Payment received",
        "asha@example.org Released.",
        "Valuation Asha Rao 2030-06-12 Valid",
        f"{mails('result')[0].subject} Sent",
        "Still waiting Not sent yet.",
    ]
    assert [text for text in expected if text not in theirs] == []
    assert [text for text in ("8.25", "secret", "bens-order") if text in theirs] == []
    assert "8.25" in whole
    assert support.read(f"/admin/entitlements/entitlement/{fresh(order).entitlement_id}/person/") == theirs


def test_the_page_costs_no_more_queries_among_more_students(world, support):
    asha, test = world.student(), world.offer()
    world.sit(asha, test)

    def queries():
        with CaptureQueriesContext(connection) as made:
            support.read(page_of(asha))
        return len(made)

    queries()
    alone = queries()
    for number in range(3):
        world.grant(other := world.student(f"other{number}@example.org"), test, reference="shared")
        world.start(other, test)

    assert queries() == alone


def test_a_person_is_found_by_any_address_a_name_or_a_reference(world, support):
    asha, test = world.student(last_name="Quill"), world.offer(paid=True)
    world.grant(asha, test, reference="order-1")
    world.grant("ben@exmaple.org", test, reference="order-2", last_name="Okri")
    asha.change_address(world, "new@example.org")

    for typed in ("NEW@example.org", "asha@example.org", "order-1", "quill asha"):
        assert support.get(FIND + typed)["Location"] == page_of(asha), typed
    for typed in ("order-2", "okri", "ben@"):
        assert "ben@exmaple.org Okri Valuation order-2 Active" in support.read(FIND + typed), typed
    assert "Nobody matches" in support.read(FIND + "x%00y")
    assert "No account has this address" in support.read(
        "/admin/accounts/user/address/?email=ben@exmaple.org"
    )


def test_mail_belongs_to_whoever_had_the_address_then_and_is_forgotten_after_a_year(world, support):
    asha = world.student()
    queue(asha.email, "For the first holder", "")
    asha.change_address(world, "new@example.org")
    world.later(minutes=5)
    heir = world.student(first_name="Heir")
    queue(heir.email, "For the second holder", "")
    world.work()

    for person, own, other in [(asha, "first", "second"), (heir, "second", "first")]:
        for text in (support.read(page_of(person)), person.read("/accounts/data/")):
            assert (f"{own} holder" in text, f"{other} holder" in text) == (True, False)

    world.later(days=366)
    world.beat()
    assert not SentMail.objects.exists()


@pytest.mark.slow
def test_support_makes_the_small_repairs_and_each_is_on_record(world, support):
    asha, test = world.student(first_name="Ahsa"), world.offer(paid=True)
    access = world.grant(asha, test, valid_until=timezone.now() + timedelta(days=1))
    world.start(asha, test)

    submit(support, page_of(asha, "name"), first_name="Asha", last_name="Rao")
    attempt = world.begin(asha, test)
    world.mettl.finish(*seat_of(attempt), 7.5)
    world.lose_events()
    submit(support, page_of(asha, "ask-vendors"))
    assert "must be in the future" in repair(support, access, "extend", until="2030-06-12")
    repair(support, access, "extend", until="2030-07-01")
    world.work()
    repair(support, access, "invite")
    submit(support, page_of(asha, "password-link"))
    world.work()

    assert (fresh(attempt).student_name, fresh(attempt).state) == ("Asha Rao", "graded")
    assert f"{fresh(access).valid_until:%F %R}" == "2030-07-01 23:59"
    assert [mail.to for mail in mails("You now have access")] == [[asha.email]] * 2
    assert b'name="password1"' in Client().get(link_in(mails("new password")[0]), follow=True).content
    assert [row.kind for row in Repair.objects.filter(by=support.user).order_by("pk")] == [
        *("name", "vendors", "extension", "invitation", "password")
    ]
    assert "From “Ahsa Rao” to “Asha Rao”. They rang us" in support.read(page_of(asha))


def test_nobody_repairs_their_own_access(world, support):
    access = world.grant(support, world.offer(paid=True), valid_until=timezone.now() + timedelta(days=1))

    assert "your own" in repair(support, access, "extend", until="2031-01-01")
    assert fresh(access).valid_until == access.valid_until
