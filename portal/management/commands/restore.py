from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from assessments.backoffice.management.base import PortalCommand
from portal.operations.backups import restore


class Command(PortalCommand):
    help = "Restores a backup into an empty database and DATA_DIR."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, **options: Any) -> None:
        restore(options["file"])
        self.stdout.write("Restored. Start the portal, and it catches up with the vendors by itself.")
