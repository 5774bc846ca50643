import signal
import threading
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from assessments.backoffice.management.base import PortalCommand
from integrations.sandbox import Sandbox


class Command(PortalCommand):
    help = "Runs the simulated vendors alone, and prints the settings that connect a portal to them."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8900)
        parser.add_argument("--harsh", action="store_true", help="Play the harsher reading of each unknown.")

    def handle(self, **options: Any) -> None:
        stopping = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        try:
            sandbox = Sandbox(options["port"], settings.DATA_DIR / "sandbox.json").start()
        except OSError:
            raise CommandError(
                f"Port {options['port']} is already in use. Choose another with --port."
            ) from None
        try:
            sandbox.faults.harsh = options["harsh"]
            sandbox.send_webhooks_to(settings.BASE_URL)
            if not sandbox.mettl.assessments:
                for kind in ("Free", "Paid"):
                    sandbox.mettl.add_schedule(
                        sandbox.mettl.add_assessment(f"{kind} Test for Financial Valuation")
                    )
            self.stdout.write(f"# The simulated vendors are at {sandbox.url}. Put these lines in .env:")
            self.stdout.write("\n".join(f"{name}={value}" for name, value in sandbox.environment.items()))
            for key, schedule in sandbox.mettl.schedules.items():
                self.stdout.write(
                    f"# Access key {key}: {sandbox.mettl.assessments[schedule.assessment_id].name}"
                )
            self.stdout.flush()
            stopping.wait()
        finally:
            sandbox.stop()
