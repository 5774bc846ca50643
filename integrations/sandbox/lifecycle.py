"""Puts the parts together, and starts, resets and stops them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from integrations.sandbox.calls import CallLog
from integrations.sandbox.console import Console
from integrations.sandbox.courier import Courier
from integrations.sandbox.examunit.api import ExamUnitApi
from integrations.sandbox.examunit.candidate_pages import CandidatePages
from integrations.sandbox.examunit.proctor_pages import ProctorPages
from integrations.sandbox.examunit.vendor import ExamUnit
from integrations.sandbox.faults import Faults
from integrations.sandbox.gateway import Gateway
from integrations.sandbox.keys import choose_keys
from integrations.sandbox.locking import StateLock
from integrations.sandbox.mettl.api import MettlApi
from integrations.sandbox.mettl.pages import MettlPages
from integrations.sandbox.mettl.vendor import Mettl
from integrations.sandbox.payments.pages import PaymentPages
from integrations.sandbox.payments.razorpay import Razorpay
from integrations.sandbox.payments.razorpay_api import RazorpayApi
from integrations.sandbox.payments.stripe import Stripe
from integrations.sandbox.payments.stripe_api import StripeApi
from integrations.sandbox.server import HOST, Server
from integrations.sandbox.storage import Autosave, Snapshot, read_snapshot
from integrations.sandbox.web import Route


class Sandbox:
    def __init__(
        self, port: int = 0, state_file: Path | None = None, keys: Mapping[str, str] | None = None
    ) -> None:
        saved = read_snapshot(state_file) if state_file else Snapshot()
        self.port = port
        self.keys = choose_keys({**saved.keys, **(keys or {})})
        self._lock = StateLock()
        self._server: Server | None = None
        self._autosave = Autosave(state_file, self._lock, self._snapshot) if state_file else None

        self.faults = Faults()
        self.calls = CallLog()
        self.courier = Courier(self.faults, self.keys["EXAMUNIT_SECRET_KEY"], self._lock.changed.set)
        self.mettl = Mettl(self._lock, self.courier, self.faults)
        self.examunit = ExamUnit(self._lock, self.courier, self.faults)
        self.stripe = Stripe(self._lock, self.courier)
        self.razorpay = Razorpay(self._lock, self.courier)
        self.courier.secrets["stripe"] = self.keys["STRIPE_WEBHOOK_SECRET"]
        self.courier.secrets["razorpay"] = self.keys["RAZORPAY_WEBHOOK_SECRET"]
        self._restore(saved)

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}"

    @property
    def environment(self) -> dict[str, str]:
        """The settings that point the portal at this sandbox."""
        return {
            "METTL_API_URL": f"{self.url}/mettl/v2",
            "METTL_REPORT_HOSTS": HOST,
            "EXAMUNIT_API_URL": f"{self.url}/examunit/openapi",
            "STRIPE_API_URL": self.url,
            "RAZORPAY_API_URL": f"{self.url}/razorpay/v1",
            **self.keys,
        }

    def send_webhooks_to(self, base_url: str) -> None:
        """Do what an operator does in each vendor's dashboard."""
        self.examunit.webhook_url = f"{base_url}/webhooks/examunit/"
        self.stripe.webhook_url = f"{base_url}/webhooks/stripe/"
        self.razorpay.webhook_url = f"{base_url}/webhooks/razorpay/"

    def count(self, operation: str) -> int:
        return self.calls.count(operation)

    def start(self) -> Self:
        if self._server:
            return self
        self._server = Server(self.port, self._routes())
        self.port = self._server.server_port
        self._publish_address()
        self._server.start()
        self.courier.start()
        if self._autosave:
            self._autosave.start()
        return self

    def stop(self) -> None:
        if not self._server:
            return
        self._server.stop()
        self._server = None
        self.courier.stop()
        if self._autosave:
            self._autosave.stop()

    def reset(self) -> None:
        """Forget everything but the port and the keys."""
        with self._lock:
            self._restore(Snapshot())
            self.faults.clear()
            self.calls.clear()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *exc_info: object) -> None:
        self.stop()

    def _routes(self) -> list[Route]:
        gateway = Gateway(self.faults, self.calls)
        return [
            *MettlApi(self.mettl, gateway, self.keys).routes(),
            *ExamUnitApi(self.examunit, gateway, self.keys).routes(),
            *MettlPages(self.mettl, gateway).routes(),
            *CandidatePages(self.examunit).routes(),
            *ProctorPages(self.examunit).routes(),
            *StripeApi(self.stripe, gateway, self.keys).routes(),
            *RazorpayApi(self.razorpay, gateway, self.keys).routes(),
            *PaymentPages(self.stripe).routes(),
            *PaymentPages(self.razorpay).routes(),
            *Console(self.mettl, self.faults, self.courier).routes(),
        ]

    def _snapshot(self) -> Snapshot:
        return Snapshot(
            self.keys, self.mettl, self.examunit, self.courier.undelivered(), self.stripe, self.razorpay
        )

    def _restore(self, snapshot: Snapshot) -> None:
        self.mettl.restore(snapshot.mettl)
        self.examunit.restore(snapshot.examunit)
        self.stripe.restore(snapshot.stripe)
        self.razorpay.restore(snapshot.razorpay)
        self.courier.restore(snapshot.deliveries)
        self._publish_address()

    def _publish_address(self) -> None:
        self.mettl.move_to(f"{self.url}/mettl")
        self.examunit.move_to(f"{self.url}/examunit")
        self.stripe.url = self.razorpay.url = self.url
