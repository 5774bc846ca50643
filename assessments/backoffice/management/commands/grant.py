from argparse import ArgumentParser
from typing import Any

from assessments.attempts.acts.granting import grant
from assessments.entitlements.grants import find_target

from ..base import PortalCommand


class Command(PortalCommand):
    help = "Entitles an address, with or without an account, to a test or a plan."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("slug")
        parser.add_argument("--reference", default="", help="A new reference is a new purchase.")

    def handle(self, **options: Any) -> None:
        entitlement, created = grant(
            options["email"], find_target(options["slug"]), reference=options["reference"]
        )
        waiting = "" if entitlement.user_id else " It attaches when that address is verified."
        verb = "is now" if created else "is still"
        self.stdout.write(f"{entitlement.email} {verb} entitled to “{entitlement.target}”.{waiting}")
