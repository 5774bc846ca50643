from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from assessments.entitlements.rosters import dates, importing
from assessments.entitlements.rosters.lines import Line, Outcome
from assessments.entitlements.rosters.rows import read_lines
from assessments.entitlements.rosters.tables import MAX_BYTES

from ...rosters.importing import import_roster
from ..base import PortalCommand


class Command(PortalCommand):
    help = "Grants in bulk from a CSV, TSV or xlsx file, all or nothing, and prints each row as understood."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="Write nothing.")
        parser.add_argument("--notify", action="store_true", help="Mail people what they were granted.")
        parser.add_argument(
            "--date-order",
            choices=[dates.DAY_FIRST, dates.MONTH_FIRST],
            default="",
            help="How to read a date such as 03/04/2031.",
        )

    def handle(self, **options: Any) -> None:
        with options["file"].open("rb") as file:
            lines = read_lines(file.read(MAX_BYTES + 1), options["date_order"])
        if options["dry_run"] or lines.counts[Outcome.WRONG]:
            lines = importing.compare(lines)
        else:
            lines = import_roster(lines, notify=options["notify"])
        for line in lines:
            self.stdout.write(_describe(line))
        summary = ", ".join(f"{lines.counts[outcome]} {outcome}" for outcome in Outcome)
        if lines.counts[Outcome.WRONG]:
            first = next(line for line in lines if line.outcome == Outcome.WRONG)
            raise CommandError(f"Nothing was imported: {summary}. Row {first.number}: {first.remark}")
        self.stdout.write(f"{'Dry run, nothing written' if options['dry_run'] else 'Imported'}: {summary}.")


def _describe(line: Line) -> str:
    parts = [line.outcome, line.email, line.target.slug if line.target else "", line.details, line.remark]
    return f"Row {line.number}: " + " | ".join(part for part in parts if part)
