"""A roster with every column filled, by command and by upload. Half the people have accounts."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import requests

from assessments.backoffice.models import RosterImport
from assessments.entitlements.models import Entitlement
from benchmarks.deployment import wait_for
from portal.accounts.models import User

from .. import seeding
from ..figures import Figure, Target, ratio
from ..memory import Run, run_command
from ..sites import Site
from ..stage import Stage

COLUMNS = "email,test,first name,last name,valid from,valid until,attempts,extra minutes,cohort,reference"


def measure(stage: Stage) -> Iterator[Figure]:
    size = stage.sized(100_000)
    pairs = [(_import(stage, size), _import(stage, size // 10)) for _ in range(stage.rounds)]
    seconds, tenths = ([run.seconds for run in runs] for runs in zip(*pairs, strict=True))
    work = f"`import_roster` of {size:,} rows"
    yield Figure(f"{work}: time", seconds, "s", Target(most=60))
    yield Figure(f"{work}: peak memory", [max(run.megabytes for run, _ in pairs)], "MB", Target(most=400))
    yield ratio(f"{work}: time against a tenth", seconds, tenths, "s", Target(most=12))
    for save in (_as_csv, _as_workbook):
        _upload(stage, size, save)


def _import(stage: Stage, size: int) -> Run:
    with _importing(stage, size) as site:
        return run_command(site, "import_roster", _as_csv(site.folder, size))


def _upload(stage: Stage, size: int, save: Callable[[Path, int], Path]) -> None:
    """For the peak memory of the web and worker processes, which the stage notes."""
    with _importing(stage, size) as site, requests.Session() as admin:
        User.objects.create_superuser("admin@example.org")
        [session] = seeding.sign_in(User.objects.filter(is_superuser=True))
        site.start_web()
        site.start_workers()
        admin.trust_env = False
        admin.cookies.set("sessionid", session)
        rosters = f"{site.url}/admin/backoffice/rosterimport"
        admin.headers["X-CSRFToken"] = admin.get(f"{rosters}/upload/").cookies["csrftoken"]
        page = admin.post(f"{rosters}/upload/", files={"file": save(site.folder, size).read_bytes()}).url
        wait_for(lambda: f"{size} new" in admin.get(page).text, "the preview", 300)
        admin.post(f"{rosters}/{RosterImport.objects.get().pk}/confirm/").raise_for_status()
        wait_for(lambda: not RosterImport.objects.get().is_running, "the import", 300)
        admin.get(page, params={"outcome": "wrong"}).raise_for_status()  # Reads the whole report.


@contextmanager
def _importing(stage: Stage, size: int) -> Iterator[Site]:
    with stage.site() as site:
        seeding.offer(stage.sandbox, ["exam"], is_paid=True)
        seeding.add_students(size // 2)
        seeding.vacuum()
        yield site
        if (granted := Entitlement.objects.count()) != size:
            raise RuntimeError(f"{granted} of {size} rows were imported.")


def _rows(size: int) -> Iterator[list[object]]:
    yield [*COLUMNS.split(",")]
    for n in range(1, size + 1):
        terms = ["2030-01-01", f"2031-06-{1 + n % 28:02}", 2, 15, f"Class {n // 500}", f"order-{n}"]
        yield [seeding.email_of(n), "exam", "Student", f"No. {n}", *terms]


def _as_csv(folder: Path, size: int) -> Path:
    with (path := folder / "roster.csv").open("w", newline="") as file:
        csv.writer(file).writerows(_rows(size))
    return path


def _as_workbook(folder: Path, size: int) -> Path:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in _rows(size):
        sheet.append(row)
    book.save(path := folder / "roster.xlsx")
    return path
