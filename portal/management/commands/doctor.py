from typing import Any

from django.core.management import CommandError

from assessments.backoffice.management.base import PortalCommand
from integrations.redaction import redact
from portal.diagnosis import CHECKS, Level


class Command(PortalCommand):
    help = "Checks settings, keys, both vendors, worker and callbacks, and says what to fix."

    def handle(self, **options: Any) -> None:
        faulty = {}
        for topic, check in CHECKS.items():
            for finding in check():
                self.stdout.write(f"{finding.level:<5}{topic + ':':<11}{redact(finding.text)}")
                if finding.level == Level.FAULT:
                    faulty[topic] = True
        if faulty:
            raise CommandError(f"To fix: {', '.join(faulty)}.")
