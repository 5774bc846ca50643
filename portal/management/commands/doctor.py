from argparse import ArgumentParser
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from django.core.management import CommandError

from assessments.backoffice.management.base import MigrationPending, PortalCommand, migrate
from integrations.redaction import redact
from portal.operations.diagnosis import CHECKS, WITHOUT_DATABASE, Finding, Level, fault
from portal.operations.diagnosis.mail import check_mail


class Command(PortalCommand):
    help = "Checks settings, proxy, mail, keys, both vendors, worker and callbacks, and says what to fix."
    needs_database = False  # A migration that must wait is one more finding.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--mail-to", default="", metavar="ADDRESS", help="Also send a test mail there.")

    def handle(self, **options: Any) -> None:
        checks: dict[str, Callable[[], Iterable[Finding]]]
        checks = {**CHECKS, "Mail": partial(check_mail, options["mail_to"])}
        try:
            migrate()
        except MigrationPending as reason:
            pending = fault(f"{reason} The other checks wait for that.")
            checks = {topic: checks[topic] for topic in WITHOUT_DATABASE} | {"Storage": lambda: [pending]}
        faulty = {}
        for topic, check in checks.items():
            for finding in check():
                self.stdout.write(f"{finding.level:<5}{topic + ':':<11}{redact(finding.text)}")
                if finding.level == Level.FAULT:
                    faulty[topic] = True
        if faulty:
            raise CommandError(f"To fix: {', '.join(faulty)}.")
