"""Fills the drill's empty database. It runs as a process of its own, with the portal's settings."""

import io
import json
import os
import sys
from datetime import UTC, datetime, timedelta
from typing import Any

import django

from .cast import ADMIN, DATED, PLACES, PRICES, TESTS


def enrol(port: int, access_keys: dict[str, str], emails: list[str]) -> dict[str, Any]:
    """Returns the processes' commands, the shop's token, the dates, and each student's signed-in cookie."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    # Models can be imported only now.
    from django.conf import settings
    from django.core.management import call_command
    from django.test import Client

    from assessments.backoffice.models import ApiToken
    from assessments.catalog.models import Offering
    from assessments.catalog.runs import add_date
    from assessments.orders.models import Price
    from integrations.mettl.windows import Span
    from portal.accounts.models import User
    from portal.operations import processes

    call_command("migrate", verbosity=0)
    for slug, key in access_keys.items():
        call_command("publish_test", key, "--slug", slug, *TESTS.get(slug, []), stdout=io.StringIO())
    for slug, (amount, currency) in PRICES.items():
        Price.objects.create(offering=Offering.objects.get(slug=slug), amount=amount, currency=currency)
    dated, capacity = Offering.objects.get(slug=DATED), max(1, round(PLACES * len(emails)))
    opens = datetime.now(UTC) + timedelta(days=7)
    small = add_date(dated, Span(opens, opens + timedelta(hours=2)), UTC, capacity=capacity)
    shop = ApiToken(name="Shop")
    token = shop.generate()
    shop.save()
    cookies = {}
    users = [
        User.objects.create_user(email, verified=True, first_name="Sam", last_name="Lee") for email in emails
    ]
    for user in [*users, User.objects.create_superuser(ADMIN)]:
        client = Client()
        client.force_login(user)
        cookies[user.email] = client.cookies[settings.SESSION_COOKIE_NAME].value
    return {
        "web": processes.web_command("127.0.0.1", port),
        "workers": processes.worker_commands(),
        "beat": processes.celery_command("beat"),
        "token": token,
        "dates": [small.pk, dated.first_run.pk],
        "capacity": capacity,
        "cookies": cookies,
    }


if __name__ == "__main__":
    print(json.dumps(enrol(int(sys.argv[1]), json.loads(sys.argv[2]), sys.argv[3:])))
