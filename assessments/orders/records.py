"""Changing an order: under its lock, and with a line in its history."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.utils import timezone

from assessments.entitlements.refunds import lock_order

from .concerns import concerns_of
from .models import Order

if TYPE_CHECKING:
    from portal.accounts.models import User


@contextmanager
def changing(order: Order) -> Iterator[None]:
    """Lock it and read it afresh. Afterwards, save it with whatever staff should now look at."""
    with transaction.atomic():
        lock_order(order.reference)
        order.refresh_from_db(from_queryset=Order.objects.select_for_update(no_key=True))
        yield
        order.concerns = list(concerns_of(order))
        order.seen_concerns = [concern for concern in order.seen_concerns if concern in order.concerns]
        order.needs_staff = any(concern not in order.seen_concerns for concern in order.concerns)
        order.save()


def note(order: Order, text: str, by: "User | None" = None, **fields: Any) -> None:
    order.changed_at = timezone.now()
    order.entries.create(text=text, by=by, **fields)
