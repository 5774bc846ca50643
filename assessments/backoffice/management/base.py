import fcntl
import sys
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from assessments.catalog.refusals import Refusal
from integrations.examunit import ExamUnitError
from integrations.mettl import MettlError
from integrations.outbox.work import NotYet

from .activity import sign_of_life


class MigrationPending(CommandError):
    """The database is behind this code, and is in use."""


def pending_migrations() -> int:
    executor = MigrationExecutor(connection)
    return len(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def migrate(*, serving: bool = False) -> None:
    """Never under running processes: their code would meet tables that it does not know."""
    with (settings.DATA_DIR / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # A command may start in the same moment as `serve`.
        if not (pending := pending_migrations()):
            return
        is_new = not MigrationRecorder(connection).applied_migrations()
        if not is_new and (sign := sign_of_life(serving=serving)):
            raise MigrationPending(
                f"The database needs migrating, and was left as it is because {sign}. "
                "Stop the portal, run `migrate`, and start it again."
            )
        # Not on standard output, which may be a CSV file.
        print(f"Migrating the database ({pending} to apply).", file=sys.stderr, flush=True)
        call_command("migrate", interactive=False, verbosity=0)


class PortalCommand(BaseCommand):
    """Works before `serve` has ever run, and fails with one plain line."""

    requires_system_checks: list[str] = []
    needs_database = True

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            if self.needs_database:
                migrate()
            return super().execute(*args, **options)
        except (Refusal, MettlError, ExamUnitError, NotYet) as error:
            raise CommandError(" ".join(str(error).split())) from None
        except BrokenPipeError:  # Such as `| head`.
            return None
        except OSError as error:
            raise CommandError(f"{error.filename or 'Failed'}: {error.strerror or error}") from None
