"""`import_roster` from its start to its end, with every column filled. Half the people have accounts."""

import csv
from collections.abc import Iterator

from assessments.entitlements.models import Entitlement

from .. import seeding
from ..figures import Figure, Target, ratio
from ..memory import Run, run_command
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


def _import(stage: Stage, size: int) -> Run:
    with stage.site() as site:
        seeding.offer(stage.sandbox, ["exam"], is_paid=True)
        seeding.add_students(size // 2)
        seeding.vacuum()
        with (path := site.folder / "roster.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(COLUMNS.split(","))
            for n in range(1, size + 1):
                terms = ["2030-01-01", f"2031-06-{1 + n % 28:02}", 2, 15, f"Class {n // 500}", f"order-{n}"]
                writer.writerow([seeding.email_of(n), "exam", "Student", f"No. {n}", *terms])
        run = run_command(site, "import_roster", path)
        if (granted := Entitlement.objects.count()) != size:
            raise RuntimeError(f"{granted} of {size} rows were imported.")
    return run
