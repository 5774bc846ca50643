from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from assessments.backoffice.management.base import PortalCommand, migrate
from portal.environment import text
from portal.operations.processes import Supervisor


class Command(PortalCommand):
    help = "Migrates, then runs web, workers, beat and, unless REDIS_URL is set, the broker."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=text("PORT", "8000"))
        parser.add_argument(
            "--host", default=text("HOST_ADDRESS", "127.0.0.1"), help="0.0.0.0 listens on every interface."
        )

    def handle(self, **options: Any) -> None:
        with Supervisor(options["host"], options["port"]) as supervisor:
            migrate(serving=True)
            supervisor.run(when_up=lambda: self.announce(f"http://{options['host']}:{options['port']}"))

    def announce(self, address: str) -> None:
        public = f", as {settings.BASE_URL}" if text("BASE_URL") not in ("", address) else ""
        self.stdout.write(f"{settings.SITE_NAME} is running at {address}{public}. Stop it with Ctrl+C.")
        if not (settings.METTL_PUBLIC_KEY and settings.METTL_PRIVATE_KEY):
            self.stdout.write("Mettl is not connected: set METTL_PUBLIC_KEY and METTL_PRIVATE_KEY.")
        self.stdout.flush()
