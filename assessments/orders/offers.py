"""What is on sale to whom, and on which terms. Nothing here changes anything."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING

from django.utils import timezone
from django.utils.translation import gettext as _

from assessments.attempts.rules.bars import Bar
from assessments.attempts.rules.eligibility import Standing
from assessments.bookings import places
from assessments.catalog.models import Offering, Run
from assessments.entitlements.models import Plan, Validity, included_in
from assessments.entitlements.targets import Target, target_fields
from integrations import providers
from integrations.payments import BadAmount

from .models import Order, Price

if TYPE_CHECKING:
    from portal.accounts.models import User

#: The bars that neither buying nor waiting lifts.
HOPELESS = (Bar.UNVERIFIED, Bar.UNAVAILABLE, Bar.CLOSED)


def price_of(target: Target) -> Price | None:
    """Only if it can be bought here. For a list, `select_related("price")` saves the query."""
    is_paid = isinstance(target, Plan) or target.is_paid
    price: Price | None = getattr(target, "price", None) if is_paid else None
    if price and price.is_on_sale:
        with suppress(BadAmount):
            providers.name_for(price.money)
            return price
    return None


def offer_of(target: Target, standing: Standing | None = None) -> Order | None:
    """The order that Buy would place, unsaved. With a standing, it may be for one more attempt."""
    if (price := price_of(target)) is None:
        return None
    money, is_retake = price.money, False
    if price.retake_money and standing and _has_paid_for_a_sitting(standing):
        with suppress(BadAmount):
            providers.name_for(price.retake_money)
            money, is_retake = price.retake_money, True
    order = draft(target, is_retake=is_retake)
    order.amount, order.currency, order.method = money.minor, money.currency, providers.name_for(money)
    return order


def offer_to(user: "User", target: Target) -> Order | None:
    return offer_of(target, Standing(user, target) if isinstance(target, Offering) else None)


def draft(target: Target, *, is_retake: bool) -> Order:
    """An unsaved order with today's terms, but for the money."""
    price: Price | None = getattr(target, "price", None)
    return Order(
        **target_fields(target),
        title=target.title,
        is_retake=is_retake,
        access_days=price.access_days if price else None,
        included={str(target.pk): 1} if is_retake else included_in(target),
    )


def _has_paid_for_a_sitting(standing: Standing) -> bool:
    """A sitting that was refunded earns no lower price."""
    kept = {entitlement.pk for entitlement in standing.entitlements if not entitlement.revoked_at}
    return any(attempt.has_begun and attempt.entitlement_id in kept for attempt in standing.attempts)


def _tests_in(target: Target) -> Iterable[Offering]:
    if isinstance(target, Offering):
        return [target]
    return Offering.objects.filter(plans=target, is_paid=True).with_runs()


def _standings(user: "User", target: Target) -> Iterator[Standing]:
    return (Standing(user, test) for test in _tests_in(target))


def _runs_with_room(offering: Offering) -> list[Run]:
    if offering.needs_booking:
        return [run for run, left in places.on_offer(offering) if left != 0]
    return offering.public_runs


def is_open_to_newcomers(target: Target) -> bool:
    """For a stranger, who is asked the rest once they have an account."""
    return any(run.is_open(timezone.now()) for test in _tests_in(target) for run in _runs_with_room(test))


def hindrance(user: "User", target: Target) -> str:
    """Why buying it would be of no use to them, if so. One test that they can take is enough for a plan."""
    if isinstance(target, Offering):
        return hindrance_at(Standing(user, target))
    if not user.is_verified:
        return _("Verify your email address first.")
    if all(map(hindrance_at, _standings(user, target))):
        return _("None of this plan's tests can be taken at the moment.")
    return ""


def hindrance_at(standing: Standing) -> str:
    if standing.refusal and standing.refusal.code in HOPELESS:
        return str(standing.refusal)
    if not standing.offering.is_paid:
        return _("This test is free now.")
    if _first_chance(standing):
        return ""
    if standing.offering.needs_booking:
        return _("None of this test's dates has a place for you.")
    return _("This test closes before you could try again.")


def _first_chance(standing: Standing) -> datetime | None:
    """The first moment at which they could begin an attempt that they bought now."""
    earliest = standing.now
    if standing.finished and not (last := standing.finished[-1]).returned_at:
        earliest = max(earliest, (last.finished_at or last.changed_at) + standing.offering.retake_wait)
    later = Standing(standing.user, standing.offering, earliest)
    later.knowing(standing.entitlements, standing.attempts, standing.is_verified, standing.bookings)
    runs = _runs_with_room(standing.offering) if later.lacks_place_on(later.run) else [later.run]
    spans = [run.schedule.next_span(earliest) for run in runs if run.is_open(earliest)]
    return min((max(earliest, span.opens) if span else earliest for span in spans), default=None)


def access_begins(user: "User", target: Target) -> datetime:
    """Days of access count from here, so that they cannot run out before the test opens."""
    chances = (_first_chance(s) for s in _standings(user, target) if not hindrance_at(s))
    return min(filter(None, chances), default=timezone.now())


def held_already(user: "User", target: Target) -> list[Offering]:
    """Its tests at which they have an attempt left, to come or under way."""
    return [standing.offering for standing in _standings(user, target) if is_held(standing)]


def is_held(standing: Standing) -> bool:
    is_to_come = any(entitlement.status == Validity.UPCOMING for entitlement in standing.entitlements)
    return bool(standing.allowance.left or standing.live or is_to_come)
