from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.db import connection

from assessments.backoffice.management.base import PortalCommand
from portal.operations.backups import back_up


class Command(PortalCommand):
    help = "Writes the database, the reports and the generated secret key to one .tar.gz file."
    needs_database = False  # A backup before an upgrade must be of the database as it is.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, **options: Any) -> None:
        if not connection.introspection.table_names():
            raise CommandError("The database is empty. Check DATA_DIR and DATABASE_URL.")
        back_up(options["file"])
        self.stdout.write(f"Backed up to {options['file']}.")
