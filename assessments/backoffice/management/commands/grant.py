from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from assessments.entitlements.grants import find_target
from assessments.notices.announcements import grant

from ..base import PortalCommand


class Command(PortalCommand):
    help = "Entitles an address, with or without an account, to a test or a plan."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("slug")
        parser.add_argument("--reference", default="", help="A new reference is a new purchase.")
        parser.add_argument("--restore", action="store_true", help="Even if it was refunded or revoked.")
        parser.add_argument("--notify", action="store_true", help="Mail the person, if it is new.")

    def handle(self, **options: Any) -> None:
        entitlement, created = grant(
            options["email"],
            find_target(options["slug"]),
            reference=options["reference"],
            restore=options["restore"],
            notify=options["notify"],
        )
        if entitlement.revoked_at:
            raise CommandError(
                f"That was revoked ({entitlement.revoke_reason}), and stays so. Give --restore to undo that, "
                "or a new --reference for a new purchase."
            )
        waiting = "" if entitlement.user_id else " It attaches when that address is verified."
        verb = "is now" if created else "is still"
        self.stdout.write(f"{entitlement.email} {verb} entitled to “{entitlement.target}”.{waiting}")
