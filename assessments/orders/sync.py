"""The worker's dealings with the payment providers. Only their own answers move money or access."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone

from integrations import providers
from integrations.inbox.models import Event, Source
from integrations.inbox.processing import handles
from integrations.outbox.models import Job
from integrations.outbox.work import NotSoon, NotYet
from integrations.payments import (
    Denied,
    Hint,
    LinkState,
    Missing,
    PaymentError,
    Purchase,
    Refused,
    Unavailable,
)

from . import buying, work
from .cadence import next_check
from .models import Order, Payment, Repayment, State
from .observing import observe
from .records import changing, note

#: Nobody waits longer at the page. It also leaves the link more life than the providers insist on.
LINK_PATIENCE = timedelta(minutes=30)


@contextmanager
def _retrying() -> Iterator[None]:
    try:
        yield
    except Unavailable as error:
        raise NotYet(str(error)) from None
    except PaymentError as error:
        raise NotSoon(str(error)) from None


@work.LINK.handler
def make_link(job: Job) -> None:
    order = Order.objects.get(pk=job.key)
    if order.state != State.PREPARING or order.expires_at is None:
        return
    if timezone.now() - order.created_at > LINK_PATIENCE:
        return _fail(order, job.last_error or "No worker took it up in time.")
    sold = order.reference, order.money, order.title
    try:
        provider = providers.client(order.method)
        link = provider.make_link(Purchase(*sold, order.return_url, order.expires_at, order.email))
    except Unavailable as error:
        raise NotYet(str(error)) from None
    except PaymentError as error:
        return _fail(order, str(error))
    with changing(order):
        order.link_id, order.link_url, order.is_test = link.id, link.url, not provider.is_live
        if order.state == State.PREPARING:
            order.state = State.OPEN
        note(order, f"{order.get_method_display()} made its link.")
        work.CHECK.owe(order.pk, at=None if order.cancelled_at else next_check(order, timezone.now()))


def _fail(order: Order, why: str) -> None:
    with changing(order):
        if order.state == State.PREPARING:
            order.state, order.problem = State.FAILED, f"No payment link could be made. {why}"
            note(order, "No payment link could be made.")


@work.CHECK.handler
def check(job: Job) -> datetime | None:
    order = Order.objects.get(pk=job.key)
    if not order.link_id:
        return None
    with _retrying():
        try:
            _ask_about(order)
        except Missing as error:
            _lose_sight_of(order, str(error))
        except Denied as error:
            if order.method in providers.connected() and next_check(order, timezone.now()):
                raise
            _lose_sight_of(order, str(error))
        else:
            return next_check(order, timezone.now())
    return None


def _ask_about(order: Order) -> None:
    provider, asked_at = providers.client(order.method), timezone.now()
    standing = provider.standing(order.link_id)
    if standing.state is LinkState.OPEN:
        if buying.why_not_payable(order):
            buying.cancel(order, "Cancelled, because it has become useless to the buyer.")
        if order.cancelled_at:
            standing = provider.cancel(order.link_id)
    observe(order, standing, asked_at)


def _lose_sight_of(order: Order, why: str) -> None:
    """The keys are gone, or are another account's. After a trial with test keys, that is as it should be."""
    with changing(order):
        if not order.is_test and order.state not in (State.CLOSED, State.FAILED):
            order.problem = f"The portal can no longer follow its payment. {why}"
        if order.state in (State.OPEN, State.PENDING):
            order.state, order.cancelled_at = State.CLOSED, timezone.now()
            note(order, "Closed, because its link cannot be found.")


@handles(Source.STRIPE)
@handles(Source.RAZORPAY)
def take_hints(events: list[Event]) -> None:
    method, hints = events[0].source, [Hint.from_json(event.body) for event in events]
    payment_ids = {hint.payment_id for hint in hints if hint.payment_id}
    paid = dict(
        Payment.objects.filter(order__method=method, reference__in=payment_ids).values_list(
            "reference", "order"
        )
    )
    named = Q(reference__in=[hint.reference for hint in hints])
    named |= Q(link_id__in=[hint.link_id for hint in hints if hint.link_id])
    work.CHECK.owe_all(
        {*Order.objects.filter(named, method=method).values_list("pk", flat=True), *paid.values()}
    )
    # A refund's event names only its payment, of which we may not have heard yet.
    for payment_id in sorted({h.payment_id for h in hints if not (h.reference or h.link_id)} - paid.keys()):
        work.TRACE.owe(payment_id[-64:], method=method, payment_id=payment_id)


@work.TRACE.handler
def trace(job: Job) -> None:
    """The payment may be another shop's, on the same account. Polling finds ours if this cannot."""
    method = job.payload["method"]
    with _retrying(), suppress(Denied, Missing, Refused):
        if link_id := providers.client(method).link_of(job.payload["payment_id"]):
            work.CHECK.owe_all(
                Order.objects.filter(method=method, link_id=link_id).values_list("pk", flat=True)
            )


@work.REFUND.handler
def send_refund(job: Job) -> None:
    asked = Repayment.objects.filter(pk=job.key, state=Repayment.State.ASKED)
    if (repayment := asked.select_related("payment__order").first()) is None:
        return
    payment, order = repayment.payment, repayment.payment.order
    try:
        refund = providers.client(order.method).refund(payment.reference, repayment.key.hex, repayment.money)
    except Unavailable as error:
        raise NotYet(str(error)) from None
    except PaymentError as error:
        outcome = {"state": Repayment.State.FAILED, "problem": str(error)}
    else:  # The check says whether it is done, and settles what follows.
        outcome = {"state": Repayment.State.PENDING, "reference": refund.id}
    with changing(order):
        asked.update(**outcome)
        work.CHECK.owe(order.pk)
