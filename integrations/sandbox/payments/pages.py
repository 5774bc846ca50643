"""The page at which a payer pays, and the desk from which a person plays the bank and the seller."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from integrations.sandbox.payments.provider import Provider
from integrations.sandbox.payments.razorpay import Razorpay
from integrations.sandbox.payments.records import Link, Refusal
from integrations.sandbox.rendering import not_found, notice, render
from integrations.sandbox.web import Request, Response, Route, redirect

ROWS_SHOWN = 50


@dataclass
class PaymentPages:
    provider: Provider

    def routes(self) -> list[Route]:
        return [
            Route("GET", f"/{self.provider.name}/pay/([^/]+)", self.pay_page),
            Route("POST", f"/{self.provider.name}/pay/([^/]+)", self.pay),
            Route("GET", f"/{self.provider.name}/", self.desk),
            Route("POST", f"/{self.provider.name}/", self.act),
        ]

    def pay_page(self, request: Request, link_id: str, error: str = "") -> Response:
        with self.provider.lock:
            if link_id not in self.provider.links:
                return not_found()
            link = self.provider.link(link_id)
            price = self.provider.shown(link.amount, link.currency)
            return render("payments/pay.html", name=self.provider.name, link=link, price=price, error=error)

    def pay(self, request: Request, link_id: str) -> Response:
        try:
            match request.form.get("action"):
                case "pay":
                    self.provider.pay(link_id)
                case "pay_later":
                    self.provider.pay_later(link_id)
                case "decline":
                    self.provider.decline(link_id)
                    return self.pay_page(request, link_id, "The card was declined. Nothing was charged.")
                case _:
                    return notice("Nothing was paid", "The action is pay, pay_later or decline.", status=400)
        except Refusal:
            return self.pay_page(request, link_id)
        return redirect(self.provider.return_url(self.provider.link(link_id)) or request.path)

    def desk(self, request: Request) -> Response:
        search = request.query.get("email", "")
        with self.provider.lock:
            links = [link for link in self.provider.all_links() if search.lower() in link.email.lower()]
            return render(
                "payments/desk.html",
                name=self.provider.name,
                search=search,
                rows=[self._row(link) for link in links[:ROWS_SHOWN]],
                hidden=len(links[ROWS_SHOWN:]),
                slow_refunds=self.provider.slow_refunds,
            )

    def act(self, request: Request) -> Response:
        action = request.form.get("action", "")
        try:
            with self.provider.lock:
                if action in ("slow_refunds", "quick_refunds"):
                    self.provider.slow_refunds = action == "slow_refunds"
                elif act := self._acts(link := self.provider.link(request.form.get("link"))).get(action):
                    act[1](link.id)
                else:
                    raise Refusal("That cannot be done to this link now.")
        except Refusal as refusal:
            return notice("Nothing was changed", str(refusal), status=400)
        return redirect(request.path)

    def _row(self, link: Link) -> dict[str, object]:
        return {
            "link": link,
            "url": self.provider.page_of(link),
            "price": self.provider.shown(link.amount, link.currency),
            "kept": self.provider.shown(link.kept, link.currency),
            "acts": [(action, label) for action, (label, _) in self._acts(link).items()],
        }

    def _acts(self, link: Link) -> dict[str, tuple[str, Callable[[str], object]]]:
        """What can happen to this link next."""
        provider = self.provider
        acts: dict[str, tuple[str, Callable[[str], object]]] = {}
        if link.status == "open":
            acts["expire"] = "Expire", provider.expire
        elif isinstance(provider, Razorpay):
            acts["pay_again"] = "A late payment arrives", provider.pay_again
        if link.is_waiting:
            acts["succeed"] = "The payment arrives", provider.settle
            acts["fail"] = "The payment fails", partial(provider.settle, succeeds=False)
        if not link.received:
            return acts
        payment = link.received[-1]
        if any(dispute.status == "open" for dispute in payment.disputes):
            acts["win"] = "Win the dispute", partial(provider.close_dispute, won=True)
            acts["lose"] = "Lose the dispute", partial(provider.close_dispute, won=False)
        elif payment.kept:
            acts["refund"] = "Refund all", provider.refund
            if half := payment.kept // 200 * 100:  # Round enough for any currency.
                acts["refund_part"] = "Refund about half", partial(provider.refund, amount=half)
            acts["inquire"] = "Open an inquiry", partial(provider.dispute, inquiry=True)
            acts["dispute"] = "Open a dispute", provider.dispute
        if payment.refunds and payment.refunds[-1].status == "pending":
            acts["finish_refund"] = "The refund arrives", provider.settle_refund
        if payment.refunds and payment.refunds[-1].status != "failed":
            acts["fail_refund"] = "The refund fails", partial(provider.settle_refund, succeeds=False)
        return acts
