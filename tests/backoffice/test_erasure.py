"""An erasure leaves nothing under any of a student's addresses, and takes nothing of anybody else's."""

import base64
import gzip
import json
import pickle
import zlib
from urllib.parse import quote

import pytest
from django.contrib.sessions.models import Session
from django.core import signing
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client

from assessments.attempts.acts import granting
from assessments.backoffice.models import Erasure
from assessments.backoffice.rosters import uploads
from assessments.entitlements.models import Entitlement, Refund
from integrations.inbox.models import Event
from integrations.outbox.mail import MAIL, queue
from tests.backoffice.test_their_data import ask_and_confirm
from tests.traces import places_of
from tests.world import PASSWORD, key_of

OLD, NEW = "zelda@example.org", "zelda.new@example.org"
SECRET = "zoë@example.org"
PADDED = f"{'word ' * 50}{SECRET}".encode()
ENCODED = {
    "session": signing.dumps({"email": PADDED.decode()}, compress=True).encode(),
    "cache": base64.b64encode(pickle.dumps(SECRET)),
    "zlib": zlib.compress(PADDED),
    "gzip": gzip.compress(PADDED),
    "url": quote(SECRET).encode(),
    "json in json": json.dumps(json.dumps(SECRET)).encode(),
    "utf-16": SECRET.encode("utf-16"),
}


@pytest.mark.parametrize("encoding", ENCODED)
def test_the_scan_reads_encoded_files_and_tables_that_nobody_listed(world, encoding):
    default_storage.save("later/file", ContentFile(ENCODED[encoding]))
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE later (data text)")
        cursor.execute("INSERT INTO later VALUES (%s)", [base64.b64encode(ENCODED[encoding]).decode()])

    assert places_of(SECRET, "nobody@") == {SECRET: {"later", "later/file"}}


def give_up_on_mail():
    MAIL.jobs().update(due_at=None)


@pytest.mark.slow
def test_an_erasure_covers_sign_ins_and_everything_under_a_former_address(world):
    offering = world.offer(paid=True, pass_mark=50, gives_certificate=True)
    zelda, natasha = world.student(OLD, "Zelda", "Quill"), world.student("natasha@example.org")
    assert Client().post("/accounts/login/", {"login": OLD, "password": PASSWORD}).status_code == 302
    world.grant(zelda, offering, reference="order-1", first_name="Zelda")
    world.sit(zelda, offering)
    zelda.change_address(world, NEW)
    world.later(minutes=5)
    world.grant(OLD, offering, reference="order-2")  # The shop knows no other address.
    granting.refund("order-1", "Zelda Quill asked")
    granting.refund("order-3", "Refunded", email=OLD)
    roster = f"email,test\n{OLD},valuation\n".encode()
    uploads.upload("class.csv", roster, by=world.admin().user, date_order="", notify=False)
    Event.objects.create(source="stripe", body=json.dumps({"customer_email": OLD}), due_at=None)
    zelda.post("/accounts/email/", {"email": "zelda.next@example.org", "action_add": ""})
    queue(OLD, "Undeliverable", "Dear Zelda")
    give_up_on_mail()
    assert "order-3" in zelda.get("/accounts/data/").content.decode()
    assert {"django_session", "outbox_job", "entitlements_refund"} <= places_of(OLD)[OLD]

    ask_and_confirm(world, zelda)

    assert places_of("zelda", "quill") == {}
    assert not world.mettl.schedules[key_of(offering)].candidates
    assert str(zelda.user.pk) not in [row.get_decoded().get("_auth_user_id") for row in Session.objects.all()]
    assert not natasha.is_sent_to_sign_in()
    assert world.grant(NEW, offering, reference="order-1").status == "revoked"


def test_an_erasure_leaves_what_is_for_a_like_address_or_the_next_holder_of_an_old_one(world):
    asha = world.student()
    asha.change_address(world, "sha@example.org")
    queue("asha@example.org", "Hers", "From before")
    give_up_on_mail()
    world.later(days=1)
    heir = world.student("asha@example.org", "Heir")
    queue(heir.email, "His", "For asha@example.org and sha@example.org.uk")
    give_up_on_mail()
    world.grant("natasha@example.org", world.offer(paid=True))
    granting.refund("order-1", "Refunded", email=heir.email)

    ask_and_confirm(world, asha)

    assert [job.payload["subject"] for job in MAIL.jobs()] == ["His"]
    assert (Refund.objects.count(), Entitlement.objects.count()) == (1, 1)


@pytest.mark.parametrize("is_heard_of", [True, False])
@pytest.mark.parametrize("has_account", [True, False])
def test_an_erasure_deletes_no_report_of_whoever_sat_under_an_address_that_was_given_up(
    world, is_heard_of, has_account
):
    offering, asha = world.offer(), world.student("desk@example.org")
    world.start(asha, offering)  # She never opens it.
    asha.change_address(world, "asha@example.org")
    world.later(days=3)
    if has_account:
        world.student("desk@example.org", "Ben")
        world.work()
    world.mettl.walk_in(key_of(offering), "desk@example.org", "Ben")
    world.mettl.sit(key_of(offering), "desk@example.org", 9.25)
    world.work() if is_heard_of else world.lose_events()

    ask_and_confirm(world, asha)

    assert Erasure.objects.get().done_at
    assert world.mettl.deleted_reports == []


def test_an_erasure_deletes_a_report_that_they_sat_themselves_after_changing_address(world):
    offering, zelda = world.offer(), world.student(OLD)
    attempt = world.start(zelda, offering)
    zelda.launch(attempt)
    zelda.change_address(world, NEW)
    world.later(minutes=5)
    world.mettl.sit(key_of(offering), OLD, 9)
    world.work()

    ask_and_confirm(world, zelda)

    assert world.mettl.deleted_reports == [(key_of(offering), OLD, 9)]
