"""The admin's upload, its preview, and the choices on it."""

import csv
import io
from datetime import date
from html.parser import HTMLParser

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assessments.attempts.acts import granting
from assessments.backoffice.models import Erasure, RosterImport
from assessments.backoffice.privacy import erasing
from assessments.entitlements.models import Entitlement
from tests.rosters.samples import INES, LENA, PEOPLE, TOM, granted, sample, xlsx
from tests.world import fresh, mails, text_of

ROSTERS = "/admin/backoffice/rosterimport/"


class Page(HTMLParser):
    """A preview, with its form as a browser would send it."""

    def __init__(self, person, response):
        super().__init__()
        self.person, self.text, self.form = person, text_of(response), {}
        self.feed(response.content.decode())

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self.action = attrs.get("action")
        elif tag == "select":
            self.select = attrs["name"]
        elif tag == "option" and "selected" in attrs:
            self.form[self.select] = attrs["value"]
        elif tag == "input" and "name" in attrs and (attrs["type"] != "checkbox" or "checked" in attrs):
            self.form[attrs["name"]] = attrs.get("value", "on" if "checked" in attrs else "")

    def confirm(self, **changes):
        return Page(self.person, self.person.post(self.action, self.form | changes, follow=True))

    def update(self, **changes):
        return self.confirm(preview="", **changes)


@pytest.fixture
def manager(world, offering):
    return world.staff("Entitlement managers")


@pytest.fixture
def upload(manager):
    def upload(content=None, **fields):
        file = {"file": SimpleUploadedFile("class", content)} if content else {}
        data = {"test": "paid-valuation", **file, **fields}
        return Page(manager, manager.post(f"{ROSTERS}upload/", data, follow=True))

    return upload


def test_pasted_addresses_get_the_test_cohort_and_dates_beside_them(upload):
    page = upload(pasted=f"Inés Muñoz <{INES}>; {TOM}", cohort="Acme", valid_until="2031-01-31")

    assert "Imported" in page.confirm().text
    assert granted("first_name", "cohort", "valid_until__date") == {
        INES: ("Inés", "Acme", date(2031, 1, 31)),
        TOM: ("", "Acme", date(2031, 1, 31)),
    }


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "Choose a file or paste addresses"),
        ({"content": b"a", "pasted": INES}, "and not both"),
        ({"pasted": INES, "valid_from": "2031-02-01", "valid_until": "2031-01-01"}, "end comes before"),
    ],
)
def test_an_upload_that_makes_no_sense_is_sent_back(upload, fields, cause):
    assert cause in upload(**fields).text
    assert not RosterImport.objects.exists()


def test_a_forgotten_test_is_chosen_without_uploading_again(upload):
    page = upload(sample("google_forms.csv"), test="")
    assert "lacks a column “test”" in page.text

    page.update(test="paid-valuation").confirm()

    assert granted("first_name", "last_name") == PEOPLE


def test_the_mapping_is_shown_and_can_be_changed_step_by_step(upload):
    page = upload(sample("hr_start_end.csv"))
    assert (page.form["column_5"], page.form["column_6"]) == ("", "valid_from")

    page.update(column_6="").update(column_5="cohort").confirm()

    assert granted("valid_from", "cohort") == dict.fromkeys(PEOPLE, (None, "Finance"))


def test_another_sheet_can_be_chosen_and_has_its_own_mapping(upload):
    page = upload(sample("sheets_second_other_header.xlsx")).update(column_3="cohort")
    assert "The sheet “Afternoon” was not read" in page.text

    page.update(sheet="Afternoon").confirm()

    assert set(granted()) == {LENA}


def test_wrong_rows_are_left_out_on_request_and_can_be_mended_from_their_download(upload, manager):
    page = upload(f"Name,Email,Phone\nInés Muñoz,{INES},1\nTom Okoye,tom.example.org,=2".encode())
    assert "not waiting to be confirmed" in page.confirm().text

    page.update(skip_wrong="on").confirm()
    assert set(granted()) == {INES}
    download = manager.get(f"{ROSTERS}{RosterImport.objects.get().pk}/left-out/").getvalue()
    assert list(csv.reader(io.StringIO(download.decode("utf-8-sig")))) == [
        ["Name", "Email", "Phone", "Why it was not imported"],
        ["Tom Okoye", "tom.example.org", "'=2", "Row 3: “tom.example.org” is not an email address."],
    ]

    upload(download.replace(b"tom.", b"tom@", 1)).confirm()
    assert granted("last_name") == {INES: "Muñoz", TOM: "Okoye"}


def test_earlier_access_is_pointed_out_and_each_kind_has_its_choice(upload, world, offering, manager):
    held = world.grant(INES, offering, reference="order-1")
    granting.revoke(refunded := world.grant(TOM, offering), "Refunded")

    page = upload(sample("plain_list.txt"), cohort="June")
    assert "Already has the test: 1 row" in page.text
    assert "Refunded or revoked here: 1 row" in page.text
    only = manager.read(f"{ROSTERS}{RosterImport.objects.get().pk}/change/?outcome=revoked").split("Rows:")[1]
    assert (TOM in only, LENA in only) == (True, False)
    page.update(change_existing="on", restore="on").confirm()

    assert (fresh(held).cohort, fresh(refunded).revoked_at, Entitlement.objects.count()) == ("June", None, 3)


def test_a_choice_that_was_not_previewed_is_not_imported(upload):
    page = upload(sample("shopify_orders.csv")).confirm(skip_doubtful="on")
    assert "nothing was imported yet" in page.text
    assert not Entitlement.objects.exists()

    page.confirm()

    assert set(granted()) == {INES, TOM}


@pytest.mark.parametrize("change", [{}, {"cohort": "Mine"}])
def test_a_page_that_shows_an_earlier_preview_does_nothing(upload, change):
    page = upload(pasted=INES)
    page.update(cohort="Theirs")

    assert "showed an earlier preview" in page.confirm(**change).text
    assert not Entitlement.objects.exists()
    assert RosterImport.objects.get().choices["cohort"] == "Theirs"


@pytest.mark.parametrize("padding", [0, 30_000], ids=["at once", "in the worker"])
def test_an_import_stops_if_it_would_do_other_than_its_preview_showed(
    upload, world, offering, manager, padding
):
    def look():
        world.later(seconds=2)
        return Page(manager, manager.get(f"{ROSTERS}{RosterImport.objects.get().pk}/change/"))

    upload(f"{INES}\n{TOM}".encode() + b"\n" * padding, notify="on")
    page = look()
    world.grant(TOM, offering, reference="order-1")

    page.confirm()
    assert "something changed after your preview" in look().text
    page.confirm()  # As by a double click.
    assert (set(granted()), "Imported" in look().text, mails()) == ({TOM}, False, [])
    look().confirm()
    assert "Imported" in look().text
    assert Entitlement.objects.count() == 3


def test_a_restoring_import_does_not_undo_a_refund_that_came_after_its_preview(upload, world, offering):
    held = world.grant(INES, offering)
    page = upload(pasted=INES).update(restore="on")
    granting.revoke(held, "Refunded")

    page.confirm()

    assert fresh(held).revoked_at


def test_an_upload_from_before_the_wider_headings_is_read_as_it_was_previewed(upload, manager):
    upload(sample("unknown_terms.csv"))
    RosterImport.objects.update(choices={"usual_headings_only": True}, shown="")

    manager.post(f"{ROSTERS}{RosterImport.objects.get().pk}/confirm/")

    assert granted("valid_until", "first_name") == dict.fromkeys(PEOPLE, (None, ""))


def test_an_erasure_deletes_an_upload_that_has_the_address_even_where_it_was_not_read(
    upload, world, settings
):
    ines = world.student(INES)
    upload(xlsx(A=[["email"], [TOM]], B=[[INES]]))
    upload(pasted=LENA)
    hers, other = RosterImport.objects.order_by("pk")

    erasing.confirm(Erasure.objects.create(user=ines.user), world.admin().user)
    world.work()

    assert {file.name.split("-")[0] for file in settings.MEDIA_ROOT.glob("rosters/*")} == {str(other.pk)}
    assert "no longer kept" in world.admin().read(f"{ROSTERS}{hers.pk}/left-out/")
