import io
import zipfile
from datetime import date, datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import connection

from assessments.backoffice.models import RosterImport
from assessments.entitlements.models import Entitlement
from assessments.entitlements.rosters import packing
from tests.world import command, mails, text_of

ROSTERS = "/admin/backoffice/rosterimport/"
CLEAN = (
    "email,test,first name,valid until,attempts\n"
    "zoe@example.org,paid-final,Zoë,2031-04-03,2\n"
    "ben@example.org,paid-final,Ben,2031-04-25,\n"
)


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.fixture
def offering(world):
    return world.offer("paid-final", paid=True)


@pytest.fixture
def run(offering, tmp_path):
    def run(content, *options):
        (tmp_path / "roster").write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("import_roster", tmp_path / "roster", *options)

    return run


def until(run, *spellings, options=()):
    run(
        "email;test;valid until\n"
        + "".join(f"{n}@example.org;paid-final;{s}\n" for n, s in enumerate(spellings)),
        *options,
    )
    return Entitlement.objects.get(email="0@example.org").valid_until


SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 bare": CLEAN.encode("utf-16-le"),
    "windows semicolons": CLEAN.replace(",", ";").encode("cp1252"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "old mac": CLEAN.replace("\n", "\r"),
    "by hand": (
        "Spring class,,\n\nPhone, Attempts ,Test Name,E-mail,First Name,Valid Until\n"
        '1,2.0, PAID  FINAL ,"Rao, Zoë <Zoe@Example.org>",Zoë,3 April 2031\n,,,,\n'
        "2,,Paid-Final, ben@example.org\xa0,Ben,25/04/2031\n"
    ),
    "xlsx": workbook(
        [
            ["Spring class"],
            [],
            ["Email Address", "Test", "First name", "Valid until", "Attempts"],
            ["zoe@example.org", "Paid Final", "Zoë", date(2031, 4, 3), 2],
            ["ben@example.org", "paid-final", "Ben", "Apr 25, 2031"],
        ]
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_roster_as_people_save_it_is_the_same_as_a_clean_one(run, way):
    assert "2 new" in run(SAVED[way])
    assert "0 new, 0 changed, 2 unchanged" in run(CLEAN)


def test_a_dry_run_shows_each_row_as_understood_and_writes_nothing(run):
    first = run(CLEAN, "--dry-run").splitlines()[0]

    details = "attempts 2, first name Zoë, valid until 2031-04-03 23:59"
    assert first == f"Row 2: new | zoe@example.org | paid-final | {details}"
    assert not Entitlement.objects.exists()


def test_a_repeat_changes_nothing_and_a_change_is_named(run):
    run(CLEAN)
    run(CLEAN)
    assert Entitlement.history.count() == 2

    assert "Changes attempts." in run(CLEAN.replace(",2\n", ",3\n"))
    assert Entitlement.objects.get(first_name="Zoë").attempts == 3


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("nobody,paid-final", "not an email address"),
        ("c@example.org,unknown", "No test or plan is called"),
        ("c@example.org,paid-final,,2031-02-30", "not a date"),
        ("c@example.org,paid-final,,April 2031", "a day, a month and a year"),
        ("c@example.org,paid-final,,,0", "from 1 to 1000"),
        ("zoe@example.org,paid-final,Zoë,2031-04-03,5", "Row 2 grants the same"),
    ],
)
def test_one_bad_row_stops_everything_and_is_named(run, row, cause):
    with pytest.raises(CommandError, match=f"Row 4: .*{cause}"):
        run(CLEAN + row)

    assert not Entitlement.objects.exists()


def test_a_repeated_row_counts_once_however_far_apart(run, monkeypatch):
    monkeypatch.setattr(packing, "CHUNK", 2)

    output = run(CLEAN + CLEAN.splitlines()[1])

    assert output.splitlines()[2].endswith("The same as row 2.")
    assert "2 new, 0 changed, 1 unchanged" in output
    assert Entitlement.history.count() == 2


def test_a_row_found_wrong_while_writing_undoes_the_rows_before_it(world, run, offering, monkeypatch):
    monkeypatch.setattr(packing, "CHUNK", 2)
    world.grant("c@example.org", offering, valid_from=datetime(2031, 5, 1, tzinfo=ZoneInfo("UTC")))

    with pytest.raises(CommandError, match="Row 4: The end comes before the start"):
        run(CLEAN + "c@example.org,paid-final,,2031-04-03", "--notify")
    world.later(seconds=5)

    assert (Entitlement.objects.count(), Entitlement.history.count(), mails()) == (1, 1, [])


def test_an_ambiguous_date_is_refused_unless_something_settles_it(run):
    with pytest.raises(CommandError, match="day or the month first"):
        until(run, "03/04/2031")
    with pytest.raises(CommandError, match="day or the month first"):
        until(run, "03/04/2031", "25/04/2031", "04/25/2031")

    assert until(run, "03/04/2031", "25/04/2031").month == 4
    assert until(run, "03/04/2031", "04/25/2031").month == 3
    assert until(run, "03/04/2031", options=["--date-order", "dmy"]).month == 4


def test_an_end_date_includes_that_day_in_the_sites_zone(run, settings):
    settings.TIME_ZONE = "Asia/Kolkata"

    assert until(run, "2031-04-03") == datetime(2031, 4, 3, 23, 59, 59, 999999, ZoneInfo("Asia/Kolkata"))


def bomb():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("sheet.xml", "w") as part,
    ):
        for _ in range(151):
            part.write(bytes(2**20))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: b"x" * (20 * 2**20 + 1), "20 MB"),
        (lambda: "email,test\n" + "a,b\n" * 100_001, "100,000 rows"),
        (bomb, "150 MB"),
        (lambda: "email,name\na@example.org,A", "column “test”"),
        (lambda: b"", "a header row"),
        (lambda: b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_file_that_cannot_be_taken_is_refused_with_the_limit_or_cause(run, content, limit):
    with pytest.raises(CommandError, match=limit):
        run(content())


def upload(person, content, **options):
    return person.post(
        f"{ROSTERS}upload/", {"file": SimpleUploadedFile("class.csv", content), **options}, follow=True
    )


def test_an_upload_is_previewed_then_imported_and_people_are_mailed(world, offering):
    manager, ben = world.staff("Entitlement managers"), world.student("ben@example.org")

    assert "2 new" in text_of(upload(manager, CLEAN.encode(), notify="on"))
    assert not Entitlement.objects.exists()
    for _ in range(2):
        manager.post(f"{ROSTERS}{RosterImport.objects.get().pk}/confirm/")
    world.later(seconds=2)

    assert "Ready to start" in ben.read()
    assert {m.to[0]: "sign up" in m.body for m in mails("You now have access")} == {
        "zoe@example.org": True,
        ben.email: False,
    }
    assert len(mails()) == 2
    assert Entitlement.history.first().history_user == manager.user


def test_an_upload_with_a_wrong_row_cannot_be_confirmed(world, offering):
    admin = world.admin()

    assert "“nobody” is not an email address" in text_of(upload(admin, f"{CLEAN}nobody,paid-final".encode()))
    admin.post(f"{ROSTERS}{RosterImport.objects.get().pk}/confirm/")

    assert not Entitlement.objects.exists()


@pytest.mark.slow
def test_a_large_upload_runs_in_the_worker(world, offering):
    admin, rows = world.admin(), "".join(f"student{n}@example.org,paid-final\n" for n in range(2500))

    assert "Being checked" in text_of(upload(admin, f"email,test\n{rows}".encode()))
    world.work()
    page = f"{ROSTERS}{RosterImport.objects.get().pk}"
    assert "Being imported" in text_of(admin.post(f"{page}/confirm/", follow=True))
    midway = []

    def look(execute, sql, *rest):
        if sql.startswith('INSERT INTO "entitlements_entitlement"'):
            midway.append(admin.read(f"{page}/change/"))
        return execute(sql, *rest)

    with connection.execute_wrapper(look):
        world.work()

    assert "80% written" in midway[-1]
    assert Entitlement.objects.count() == 2500
    assert "student200@" in admin.read(f"{page}/change/?page=2")
    assert not mails()


def test_the_template_can_be_imported_as_it_is(world, run):
    assert "1 new" in run(world.admin().get(f"{ROSTERS}template/").getvalue())


def test_an_uploaded_file_is_kept_for_a_day(world, offering, settings):
    upload(world.admin(), CLEAN.encode())
    world.later(hours=25)

    world.beat()

    assert not [*settings.MEDIA_ROOT.glob("rosters/*")]


def test_history_has_each_version_that_an_import_made(world, run):
    run(CLEAN)
    run(CLEAN.replace("2031-04-03,2", "2031-04-03,5"))
    zoe = Entitlement.objects.get(email="zoe@example.org")

    assert [(old.history_type, old.attempts, old.valid_until) for old in zoe.history.all()] == [
        ("~", 5, zoe.valid_until),
        ("+", 2, zoe.valid_until),
    ]
    assert "Roster import Attempts: 2 → 5" in world.admin().read(
        f"/admin/entitlements/entitlement/{zoe.pk}/history/"
    )


@pytest.mark.parametrize(
    "name", ["王芳".encode("gbk"), "Ольга".encode("cp1251"), "Zoë".encode() + " José".encode("cp1252")]
)
def test_an_encoding_that_would_garble_a_name_is_refused(run, name):
    with pytest.raises(CommandError, match="Line 2 is in an encoding"):
        run(CLEAN.encode().replace("Zoë".encode(), name))


@pytest.mark.parametrize("name", ["Conceição", "Þórður", "Määttä", "“IRMÃ”", "JOÃO", "Åsa"])
def test_western_names_in_windows_1252_are_not_mistaken_for_one(run, name):
    run(CLEAN.replace("Zoë", name).encode("cp1252"))

    assert Entitlement.objects.get(email="zoe@example.org").first_name == name


@pytest.mark.parametrize("zone", ["+05:30", "UTC+05:30", "GMT +0530"])
def test_an_offset_has_its_everyday_sign(run, zone):
    assert until(run, f"2031-03-04 18:00 {zone}") == datetime(2031, 3, 4, 12, 30, tzinfo=ZoneInfo("UTC"))
