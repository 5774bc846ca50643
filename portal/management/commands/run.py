import os
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from assessments.backoffice.management.base import PortalCommand
from portal.environment import text
from portal.operations.processes import child_environment, commands


class Command(PortalCommand):
    help = "Becomes one of the processes that `serve` runs, for Compose, systemd and the like."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("process", choices=list(commands("", 0)))
        parser.add_argument("--port", type=int, default=text("PORT", "8000"))
        parser.add_argument("--host", default=text("HOST_ADDRESS", "127.0.0.1"))

    def handle(self, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL: only `serve` brings a broker of its own.")
        command = commands(options["host"], options["port"])[options["process"]]
        os.execvpe(command[0], command, child_environment(options["port"]))
