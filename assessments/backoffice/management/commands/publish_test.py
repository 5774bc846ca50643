from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from assessments.catalog.mirror import find_schedule
from assessments.catalog.models import Offering, Schedule, Visibility
from assessments.orders import pricing
from integrations.payments import Money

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
        parser.add_argument("--price", metavar="49.00", help="Sell it here, which makes it paid.")
        parser.add_argument("--currency", metavar="EUR")

    def handle(self, **options: Any) -> None:
        schedule = find_schedule(options["access_key"])
        price = _price_in(options, schedule)
        fields = {
            "slug": options["slug"],
            "is_paid": True if price else options["paid"],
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
        if price:
            pricing.put_on_sale(offering, price)
            why = pricing.why_not_on_sale(offering.price)
            self.stdout.write(f"Warning: nobody can buy it yet. {why}" if why else f"It costs {price}.")
        for problem in warnings_of(Offering.objects.get(pk=offering.pk)):
            self.stdout.write(f"Warning: {problem}")


def _price_in(options: dict[str, Any], schedule: Schedule) -> Money | None:
    """Checked before anything is published."""
    if options["price"] is None and options["currency"] is None:
        return None
    if options["price"] is None or options["currency"] is None:
        raise CommandError("Give --price and --currency together.")
    if options["paid"] is False:
        raise CommandError("A free test cannot have a price.")
    price = pricing.read(options["price"], options["currency"])
    pricing.check_currency(Offering.objects.filter(schedule=schedule), price.currency)
    return price
