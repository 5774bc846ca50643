from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

from django.conf import settings

from assessments.catalog.mirror import find_schedule
from assessments.catalog.models import Offering, Visibility

from ...catalog.publishing import publish
from ...monitoring.attention import warnings_of
from ..base import PortalCommand


class Command(PortalCommand):
    help = "Offers a schedule to students and points its callbacks here. Run it again to change the offering."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("access_key")
        parser.add_argument("--slug", required=True)
        parser.add_argument("--paid", action=BooleanOptionalAction, help="Students need an entitlement.")
        parser.add_argument("--proctored", action=BooleanOptionalAction, help="Live proctoring by ExamUnit.")
        parser.add_argument("--public", action=BooleanOptionalAction, help="It is seen without signing in.")
        parser.add_argument("--attempts", type=int, metavar="N")

    def handle(self, **options: Any) -> None:
        schedule = find_schedule(options["access_key"])
        fields = {
            "slug": options["slug"],
            "is_paid": options["paid"],
            "attempts_allowed": options["attempts"],
        }
        if options["proctored"] is not None:
            present = Offering.objects.filter(schedule=schedule).values_list("proctoring", flat=True).first()
            fields["proctoring"] = (present or Offering.Proctoring.LIVE) if options["proctored"] else ""
        if options["public"]:
            fields["visibility"] = Visibility.PUBLIC
        elif options["public"] is False and Offering.objects.filter(
            schedule=schedule, visibility=Visibility.PUBLIC
        ):
            fields["visibility"] = Visibility.SIGNED_IN
        # A flag that is left out changes nothing, so that a careless second run gives no paid test away.
        offering, closed = publish(
            schedule, **{name: value for name, value in fields.items() if value is not None}
        )
        if closed:
            self.stdout.write("The schedule was open to all. It is now closed: ByInvitation.")
        kind = ("paid" if offering.is_paid else "free") + (", proctored" if offering.proctoring else "")
        self.stdout.write(
            f"Published “{offering}” ({kind}) at {settings.BASE_URL}{offering.get_absolute_url()}"
        )
        for problem in warnings_of(Offering.objects.get(pk=offering.pk)):
            self.stdout.write(f"Warning: {problem}")
