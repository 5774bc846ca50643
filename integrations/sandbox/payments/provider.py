"""What payers, banks and the seller's dashboard can do, for the pages and for tests alike.

Each act names a link by its id, its address or the seller's reference, and raises `Refusal` if it cannot be.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from integrations.sandbox.courier import Courier
from integrations.sandbox.locking import StateLock
from integrations.sandbox.payments.records import (
    Dispute,
    Json,
    Link,
    Payment,
    ProviderState,
    Refund,
    Refusal,
    new_id,
    now,
)

THOUSANDTHS = ("BHD", "IQD", "JOD", "KWD", "OMR", "TND")
WHOLE = (
    *("BIF", "CLP", "DJF", "GNF", "JPY", "KMF", "KRW", "PYG"),
    *("RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF"),
)


class Provider(ProviderState, ABC):
    name: str
    whole_currencies: tuple[str, ...]
    payment_prefix: str
    refund_prefix: str
    dispute_prefix: str

    def __init__(self, lock: StateLock, courier: Courier) -> None:
        super().__init__()
        self.lock, self._courier = lock, courier
        self.url = ""

    def restore(self, state: ProviderState) -> None:
        vars(self).update(vars(state))

    def page_of(self, link: Link) -> str:
        return f"{self.url}/{self.name}/pay/{link.id}"

    def shown(self, amount: int, currency: str) -> str:
        places = 3 if currency in THOUSANDTHS else 0 if currency in self.whole_currencies else 2
        return f"{Decimal(amount).scaleb(-places):,f} {currency}"

    def all_links(self) -> list[Link]:
        """Newest first."""
        with self.lock:
            return [self._aged(link) for link in reversed(self.links.values())]

    def link(self, name: object) -> Link:
        wanted = str(name).rpartition("/")[2]
        with self.lock:
            by_reference = (link for link in reversed(self.links.values()) if link.reference == wanted)
            if link := self.links.get(wanted) or next(by_reference, None):
                return self._aged(link)
        raise Refusal(f"There is no link called {wanted}.", 404)

    def payments(self) -> list[tuple[Link, Payment]]:
        return [(link, payment) for link in self.all_links() for payment in link.payments]

    def pay(self, name: object, amount: int | None = None) -> Payment:
        """Another `amount` than the link's plays a tax, a discount or a fee."""
        with self._open(name) as link:
            return self._take(link, Payment(new_id(self.payment_prefix), amount or link.amount, "paid"))

    def pay_later(self, name: object) -> Payment:
        """Pay by a method whose outcome comes with `settle`."""
        with self._open(name) as link:
            return self._take(link, Payment(new_id(self.payment_prefix), link.amount, "pending"))

    def decline(self, name: object) -> None:
        with self._open(name) as link:
            link.payments.append(Payment(new_id(self.payment_prefix), link.amount, "failed"))

    def settle(self, name: object, *, succeeds: bool = True) -> None:
        with self.lock:
            link = self.link(name)
            if not (payment := next((p for p in link.payments if p.status == "pending"), None)):
                raise Refusal("No payment is on its way.")
            payment.status = "paid" if succeeds else "failed"
            self._settled(link, payment)

    def expire(self, name: object) -> None:
        with self._open(name) as link:
            link.status = "expired"
            self._closed(link)

    def refund(self, name: object, amount: int | None = None) -> Refund:
        """Refund the link's last payment, as from the provider's dashboard."""
        with self._paid(name) as (link, payment):
            return self.make_refund(link, payment, amount, {})

    def make_refund(self, link: Link, payment: Payment, amount: int | None, notes: Json) -> Refund:
        left = payment.amount - payment.refunded
        amount = left if amount is None else amount
        if payment.status != "paid" or not left:
            raise Refusal("This payment has nothing to refund.")
        if any(d.status == "lost" or (d.status == "open" and not d.is_inquiry) for d in payment.disputes):
            raise Refusal("This payment is disputed, and cannot be refunded.")
        if not 0 < amount <= left:
            raise Refusal(f"The refund must be no more than the {self.shown(left, link.currency)} left.")
        self.check_amount(amount, link.currency)
        refund = Refund(new_id(self.refund_prefix), amount, "pending" if self.slow_refunds else "done", notes)
        payment.refunds.append(refund)
        self._refunded(link, payment, refund, is_new=True)
        return refund

    def settle_refund(self, name: object, *, succeeds: bool = True) -> None:
        """End the last refund. Even one that was done can fail."""
        with self._paid(name) as (link, payment):
            if not payment.refunds or (refund := payment.refunds[-1]).status == "failed":
                raise Refusal("There is no refund to settle.")
            refund.status = "done" if succeeds else "failed"
            self._refunded(link, payment, refund, is_new=False)

    def dispute(self, name: object, *, inquiry: bool = False) -> None:
        with self._paid(name) as (link, payment):
            payment.disputes.append(dispute := Dispute(new_id(self.dispute_prefix), is_inquiry=inquiry))
            self._disputed(link, payment, dispute)

    def close_dispute(self, name: object, *, won: bool) -> None:
        with self._paid(name) as (link, payment):
            if not (dispute := next((d for d in payment.disputes if d.status == "open"), None)):
                raise Refusal("No dispute is open.")
            dispute.status = "won" if won else "lost"
            self._disputed(link, payment, dispute)

    def check_amount(self, amount: int, currency: str) -> None:
        if currency in THOUSANDTHS and amount % 10:
            raise Refusal(f"An amount in {currency} must end in 0.")

    @abstractmethod
    def return_url(self, link: Link) -> str: ...

    @abstractmethod
    def _take(self, link: Link, payment: Payment) -> Payment: ...

    @abstractmethod
    def _settled(self, link: Link, payment: Payment) -> None: ...

    @abstractmethod
    def _closed(self, link: Link) -> None: ...

    @abstractmethod
    def _refunded(self, link: Link, payment: Payment, refund: Refund, *, is_new: bool) -> None: ...

    @abstractmethod
    def _disputed(self, link: Link, payment: Payment, dispute: Dispute) -> None: ...

    def _send(self, link: Link, event: Json) -> None:
        if self.webhook_url:
            self._courier.send(self.name, self.webhook_url, event, link.id)

    def _aged(self, link: Link) -> Link:
        """A link expires when it is next looked at, so that a test need only move the clock."""
        if link.status == "open" and link.expires_at <= now():
            link.status = "expired"
            self._closed(link)
        return link

    @contextmanager
    def _open(self, name: object) -> Iterator[Link]:
        with self.lock:
            if (link := self.link(name)).status != "open":
                raise Refusal(f"This link is {link.status}.")
            yield link

    @contextmanager
    def _paid(self, name: object) -> Iterator[tuple[Link, Payment]]:
        with self.lock:
            if not (link := self.link(name)).received:
                raise Refusal("Nothing has been paid.")
            yield link, link.received[-1]
