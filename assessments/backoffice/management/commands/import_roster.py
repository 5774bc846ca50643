from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from assessments.catalog.refusals import Refusal
from assessments.entitlements.rosters import dates, importing
from assessments.entitlements.rosters.choices import Choices
from assessments.entitlements.rosters.columns import MEANINGS, column_of
from assessments.entitlements.rosters.lines import NOTICES, Line, Lines, Notice, Outcome
from assessments.entitlements.rosters.reading import Roster
from assessments.entitlements.rosters.sheets import MAX_BYTES

from ...rosters.importing import import_roster
from ..base import PortalCommand

#: The flag that answers each notice, and what it does.
FLAGS = {
    Notice.DOUBTFUL: ("skip-doubtful", "Leave out rows that are hidden, or marked as refunded or the like."),
    Notice.HAS_IT: ("change-existing", "Change the access of those who have the test, and add no purchase."),
    Notice.KEPT: ("overwrite", "Put back terms that were edited since a roster or order set them."),
    Notice.REVOKED: ("restore", "Restore people whose access was refunded or revoked."),
}


class Command(PortalCommand):
    help = "Grants in bulk from a file, all or nothing, and prints each row and column as understood."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="Write nothing.")
        parser.add_argument("--notify", action="store_true", help="Mail people what they were granted.")
        parser.add_argument("--test", default="", metavar="SLUG", help="The test or plan, for every row.")
        parser.add_argument("--cohort", default="", metavar="NAME", help="The cohort, for every row.")
        parser.add_argument("--valid-from", default="", metavar="DATE", help="The start, for every row.")
        parser.add_argument("--valid-until", default="", metavar="DATE", help="The end, for every row.")
        parser.add_argument(
            "--date-order",
            choices=[dates.DAY_FIRST, dates.MONTH_FIRST],
            default="",
            help="How to read a date such as 03/04/2031.",
        )
        parser.add_argument("--sheet", default="", metavar="NAME", help="The sheet of a workbook to read.")
        parser.add_argument(
            "--column",
            action="append",
            type=_column,
            default=[],
            metavar="HEADING=USE",
            help="What a column, by heading or number, is used as. With no use, it is left out.",
        )
        parser.add_argument("--skip-wrong", action="store_true", help="Leave out, and name, the wrong rows.")
        for flag, purpose in FLAGS.values():
            parser.add_argument(f"--{flag}", action="store_true", help=purpose)

    def handle(self, **options: Any) -> None:
        given = {field.name: options[field.name] for field in fields(Choices) if field.name in options}
        with options["file"].open("rb") as file:
            roster = Roster(file.read(MAX_BYTES + 1), Choices(**given, columns=dict(options["column"])))
        try:
            lines = roster.lines()
        except Refusal:
            self._explain(roster)
            raise
        if options["dry_run"] or lines.is_refused:
            lines = importing.compare(lines)
        else:
            lines = import_roster(lines, notify=options["notify"])
        for line in lines:
            self.stdout.write(_describe(line))
        self._explain(roster)
        for notice, count in lines.notices.items():
            flag = FLAGS[notice][0]
            hint = "" if options[flag.replace("-", "_")] else f" See --{flag}."
            self.stdout.write(f"{NOTICES[notice]}: {count} row{'s' * (count > 1)}.{hint}")
        if lines.is_refused:
            first = next(line for line in lines if line.outcome == Outcome.WRONG)
            hint = "" if options["skip_wrong"] else " --skip-wrong leaves such rows out."
            raise CommandError(
                f"Nothing was imported: {_summary(lines)}. Row {first.number}: {first.remark}{hint}"
            )
        self.stdout.write(
            f"{'Dry run, nothing written' if options['dry_run'] else 'Imported'}: {_summary(lines)}."
        )

    def _explain(self, roster: Roster) -> None:
        for text in [*(column.says() for column in roster.layout.columns), *roster.notes]:
            self.stdout.write(text)


def _column(text: str) -> tuple[str, str]:
    heading, equals, use = (part.strip() for part in text.rpartition("="))
    meaning = use.replace(" ", "_") if use.replace(" ", "_") in MEANINGS else column_of(use) or ""
    if not equals or (use and not meaning):
        raise ArgumentTypeError(
            f"Write HEADING=USE, where the use is empty or one of: {', '.join(MEANINGS)}."
        )
    return heading, meaning


def _summary(lines: Lines) -> str:
    shown = [outcome for outcome in Outcome if lines.counts[outcome] or outcome != Outcome.LEFT_OUT]
    return ", ".join(f"{lines.counts[outcome]} {outcome}" for outcome in shown)


def _describe(line: Line) -> str:
    parts = [line.outcome, line.email, line.target.slug if line.target else "", line.details, line.remark]
    return f"Row {line.number}: " + " | ".join(part for part in parts if part)
