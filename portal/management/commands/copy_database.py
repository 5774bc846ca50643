from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError
from django.db import connection

from assessments.backoffice.management.activity import sign_of_life
from assessments.backoffice.management.base import PortalCommand
from portal import environment
from portal.operations.copying import databases
from portal.operations.emptiness import drop_tables, is_empty

STOP_IT = "Stop the portal and copy again, or add --while-running for a trial."


class Command(PortalCommand):
    help = "Copies everything into the empty database at that URL, and compares every table afterwards."
    needs_database = False  # The source is only read, and is copied as it is.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("url", help="postgres://USER:PASSWORD@HOST/NAME, or sqlite:////PATH")
        parser.add_argument(
            "--while-running", action="store_true", help="A trial copy, which lacks what happens meanwhile."
        )

    def handle(self, **options: Any) -> None:
        target, is_trial = _database_at(options["url"]), options["while_running"]
        if is_empty(connection):
            raise CommandError("There is nothing to copy. Check DATA_DIR and DATABASE_URL.")
        # Only workers count: a pooler's idle connections would pass for the portal's.
        if not is_trial and (sign := sign_of_life(serving=True)):
            raise CommandError(f"The copy would lack what is stored from now on, because {sign}. {STOP_IT}")
        if "sqlite" in target["ENGINE"] and not Path(target["NAME"]).exists():
            Path(target["NAME"]).touch(0o600)
        with databases.between(connection.settings_dict, target):
            if not is_empty(connection):
                raise CommandError("The database at that URL is not empty. Nothing was copied.")
            made = databases.copy()
            if not is_trial and (changed := databases.changed_since(made)):
                drop_tables(connection)
                raise CommandError(f"The copy was undone: {', '.join(changed)} changed meanwhile. {STOP_IT}")
        rows = sum(digest.rows for digest in made.digests.values())
        self.stdout.write(f"Copied {rows:,} rows. All {len(made.digests)} tables were compared, and match.")
        if made.left_out:
            self.stdout.write(f"Left out, as they are not the portal's: {', '.join(made.left_out)}.")
        self.stdout.write(
            "This is a trial: it lacks whatever was stored after it began."
            if is_trial
            else "Set DATABASE_URL to that URL, keep DATA_DIR, and start the portal."
        )


def _database_at(url: str) -> databases.Config:
    try:
        config = environment.database_at(url, "URL")
    except ImproperlyConfigured as error:
        raise CommandError(str(error)) from None
    if config["NAME"] in ("", ":memory:"):
        raise CommandError("URL must end in the name of a database, or the path of a file.")
    return config
