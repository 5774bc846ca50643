from argparse import ArgumentParser
from datetime import date
from tempfile import TemporaryFile
from typing import Any

from django.core.management import CommandError

from assessments.catalog.models import Offering
from assessments.catalog.slugs import with_slug

from ...reporting.exports import result_rows
from ...reporting.spreadsheets import csv_lines
from ..base import PortalCommand


class Command(PortalCommand):
    help = "Writes results as CSV on standard output, a row for each attempt."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", nargs="?")
        parser.add_argument("--cohort", default="")
        parser.add_argument("--since", type=date.fromisoformat, metavar="YYYY-MM-DD")
        parser.add_argument("--until", type=date.fromisoformat, metavar="YYYY-MM-DD")
        parser.add_argument("--include-held", action="store_true", help="Also marks that are not released.")

    def handle(self, **options: Any) -> None:
        offering = with_slug(Offering.objects.all(), options["slug"] or "")
        if options["slug"] and offering is None:
            raise CommandError(f"No test has the slug “{options['slug']}”.")
        filters = {name: options[name] for name in ("cohort", "since", "until", "include_held")}
        # Nothing is written until all is read: in a pipeline, nobody sees the status of a failure.
        with TemporaryFile("w+", encoding="utf-8", newline="") as whole:
            whole.writelines(csv_lines(result_rows(offering, **filters)))
            whole.seek(0)
            for line in whole:
                self.stdout.write(line, ending="")
