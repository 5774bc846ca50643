from typing import Any

from assessments.catalog.mirror import sync_catalog

from ..base import PortalCommand


class Command(PortalCommand):
    help = "Mirrors Mettl's assessments and schedules now."

    def handle(self, **options: Any) -> None:
        assessments, schedules = sync_catalog()
        self.stdout.write(f"Synced {assessments} assessments and {schedules} schedules.")
