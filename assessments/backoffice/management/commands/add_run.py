from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from assessments.catalog.mirror import find_schedule
from assessments.catalog.models import Offering, Run
from assessments.catalog.runs import add_schedule
from assessments.catalog.slugs import with_slug

from ...catalog.dating import check_capacity
from ..base import PortalCommand


class Command(PortalCommand):
    help = "Adds a schedule to a test as a further date. Run it again to change that date's capacity."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("access_key")
        parser.add_argument("--capacity", type=int, metavar="N", help="Left out, it stays as it is.")

    def handle(self, slug: str, access_key: str, capacity: int | None, **options: Any) -> None:
        if (offering := with_slug(Offering.objects.all(), slug)) is None:
            raise CommandError(f"No test has the slug “{slug}”.")
        schedule = find_schedule(access_key)
        if known := Run.objects.filter(offering=offering, schedule=schedule).first():
            check_capacity(known, capacity)
        run, closed = add_schedule(offering, schedule, **({} if capacity is None else {"capacity": capacity}))
        if closed:
            self.stdout.write("The schedule was open to all. It is now closed: ByInvitation.")
        places = f"capacity {run.capacity}" if run.capacity else "no limit to the places"
        self.stdout.write(f"{'Changed' if known else 'Added'} a date of “{offering}”: {run.when}, {places}.")
