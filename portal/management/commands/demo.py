import json
import os
from argparse import ArgumentParser
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from assessments.backoffice.catalog.publishing import repoint
from assessments.backoffice.management.base import PortalCommand, migrate
from integrations.sandbox import Sandbox
from portal.demo.environment import KEYS, save_demo_environment
from portal.demo.sample import load_sample
from portal.environment import text
from portal.operations.processes import Supervisor


class Command(PortalCommand):
    help = "Runs the portal on loopback, with the sandbox as its vendors and sample data, in DATA_DIR/demo."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=text("PORT", "8000"))
        parser.add_argument("--harsh", action="store_true", help="Play the harsher reading of each unknown.")

    def handle(self, **options: Any) -> None:
        if settings.DATA_DIR.name != "demo" or urlsplit(settings.METTL_API_URL).hostname != "127.0.0.1":
            raise CommandError("Run it as `manage.py demo`, which gives it settings of its own.")
        logins = settings.DATA_DIR / "logins.json"
        with Supervisor("127.0.0.1", options["port"]) as supervisor:
            save_demo_environment()
            if not logins.exists():
                self.stdout.write("Making the sample data…")
                for leftover in [
                    *settings.DATA_DIR.glob("portal.sqlite3*"),
                    *settings.DATA_DIR.glob("sandbox.json"),
                ]:
                    leftover.unlink()  # Of a first run that was cut short.
            sandbox = self.start_sandbox()
            sandbox.faults.harsh = options["harsh"]
            try:
                migrate(serving=True)
                if logins.exists():
                    repoint()  # The port may have changed.
                else:
                    settings.METTL_CALLS_PER_SECOND = 1000  # For this process, which only makes the sample.
                    logins.write_text(json.dumps(load_sample(sandbox)))
                connection.close()
                supervisor.run(when_up=lambda: self.announce(sandbox, json.loads(logins.read_text())))
            finally:
                sandbox.stop()

    def start_sandbox(self) -> Sandbox:
        port, keys = urlsplit(settings.METTL_API_URL).port or 0, {name: os.environ[name] for name in KEYS}
        try:
            sandbox = Sandbox(port, settings.DATA_DIR / "sandbox.json", keys)
            sandbox.courier.paused = True  # Until there is a portal to call.
            sandbox.send_webhooks_to(settings.BASE_URL)
            return sandbox.start()
        except OSError:
            raise CommandError(
                f"The sandbox's port {port} is in use. Free it, or delete {settings.DATA_DIR}."
            ) from None

    def announce(self, sandbox: Sandbox, logins: dict[str, list[str]]) -> None:
        sandbox.courier.paused = False
        lines = [f"\nThe demo is running at {settings.BASE_URL}\n"]
        lines += [
            f"  {role + ':':<15}{email:<20}password: {password}" for role, (email, password) in logins.items()
        ]
        lines += [
            f"\nThe simulated vendors, with the proctor's desk: {sandbox.url}",
            "Mail is printed here. Ctrl+C stops it.\n",
        ]
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
