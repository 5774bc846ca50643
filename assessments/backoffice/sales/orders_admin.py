from functools import partial
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone

from assessments.catalog.refusals import Refusal
from assessments.orders import desk, offers, work
from assessments.orders.models import Method, Order, Payment, State

from ..admin import shown
from ..admin.base import DetailAdmin, ReasonForm, StaffRequest
from ..admin.filters import conditions_filter
from ..admin.pages import only_if, page
from ..reporting.spreadsheets import download
from . import takings
from .forms import RefundForm, TransferForm, YearForm

TROUBLES = {"open": ("Needs a look", Q(needs_staff=True))}


def _refundable(order: Order) -> list[Payment]:
    return [payment for payment in order.payments.prefetch_related("repayments") if payment.refundable.minor]


def _use_of(order: Order) -> list[str]:
    """A line for each attempt that it paid for. It has no marks, which these staff may not see."""
    if order.entitlement is None:
        return []
    attempts = order.entitlement.charged_attempts.select_related("offering").order_by("pk")
    return [
        f"{attempt.offering}, attempt {attempt.number}: "
        + ("sat" if attempt.is_over else "in progress" if attempt.has_begun else "registered, and not begun")
        + (", given back" if attempt.returned_at else "")
        for attempt in attempts
        if attempt.has_begun or attempt.is_live
    ]


@admin.register(Order)
class OrderAdmin(DetailAdmin[Order]):
    list_display = ["reference", "email", "sold", "status", "created_at"]
    list_filter = [conditions_filter("trouble", TROUBLES), "state", "method", "offering", "plan"]
    search_fields = ["reference", "email", "user__email", "name", "=link_id", "=payments__reference"]
    actions = ["accept", "mark_seen", "check_now"]

    def sold(self, order: Order) -> str:
        return f"{order.title}, {order.money}"

    @admin.display(ordering="state")
    def status(self, order: Order) -> str:
        return " ".join([f"{order.get_state_display()}.", *(order.concerns if order.needs_staff else [])])

    def facts_of(self, order: Order) -> object:
        return order.state, order.concerns

    def line_of(self, order: Order) -> str:
        return f"{order}, {order.title}. {' '.join(order.concerns)}".strip()

    def detail(self, request: HttpRequest, order: Order, /) -> HttpResponse:
        return self.render(
            request,
            "order",
            f"Order {order}",
            order=order,
            payments=order.payments.prefetch_related("repayments"),
            use=_use_of(order),
            entries=order.entries.select_related("by"),
            failing=(work.CHECK.jobs(order.pk) | work.LINK.jobs(order.pk)).filter(tries__gt=0),
            tools=self.tools(request, order),
            actions=self.actions_for(request, [order]),
        )

    @only_if(_refundable)
    @page("<int:pk>/refund/", "Refund", needs="orders.refund_order")
    def refund(self, request: StaffRequest, order: Order) -> HttpResponse:
        if not (payments := _refundable(order)):
            self.message_user(request, "Nothing of this order is left to refund.", messages.WARNING)
            return self.back(order)
        use = _use_of(order)
        facts = [use, [(payment.pk, payment.refundable.minor, payment.dispute) for payment in payments]]
        form = RefundForm(payments, request.POST if request.method == "POST" else None)
        if form.is_valid():
            data = form.cleaned_data
            try:
                shown.check(request, facts)
                desk.refund(data["payment"], data["money"], data["reason"], request.user)
            except Refusal as refusal:
                form.add_error(None, str(refusal))
            else:
                how = "recorded" if order.method == Method.TRANSFER else "being sent to the provider"
                return self.done(request, f"The refund of {data['money']} is {how}.", order)
        context = {"order": order, "payments": payments, "use": use, "carried": [shown.carry(facts)]}
        return self.render(request, "refund", f"Refund {order}", form=form, submit="Refund", **context)

    @only_if(lambda order: order.state == State.HELD)
    @admin.action(description="Accept the amount that was paid", permissions=["change"])
    def accept(self, request: Any, rows: QuerySet[Order]) -> HttpResponse | None:
        intro = "The buyer gets what they ordered, although they did not pay its price."
        return self._with_reason(request, rows, desk.accept, "Accept", intro, "Accepted")

    @only_if(lambda order: order.needs_staff and order.state != State.HELD)
    @admin.action(description="Mark as seen", permissions=["change"])
    def mark_seen(self, request: Any, rows: QuerySet[Order]) -> HttpResponse | None:
        intro = "Money and access stay as they are. An order comes back if something new happens to it."
        return self._with_reason(request, rows, desk.mark_seen, "Mark as seen", intro, "Marked as seen")

    def _with_reason(
        self, request: StaffRequest, rows: QuerySet[Order], rule: Any, title: str, intro: str, done: str
    ) -> HttpResponse | None:
        form = self.confirm(request, rows, ReasonForm, title, intro)
        if not isinstance(form, ReasonForm):
            return form
        self.apply(request, rows, partial(rule, reason=form.cleaned_data["reason"], by=request.user), done)
        return None

    @only_if(lambda order: order.link_id)
    @admin.action(description="Ask the provider now", permissions=["change"])
    def check_now(self, request: HttpRequest, rows: QuerySet[Order]) -> None:
        keys = list(rows.exclude(link_id="").values_list("pk", flat=True))
        work.CHECK.owe_all(keys)
        self.message_user(request, f"The worker is asking about: {len(keys)}.", messages.SUCCESS)

    @page("transfer/", "Record a bank transfer", needs="add")
    def transfer(self, request: StaffRequest) -> HttpResponse:
        form = TransferForm(request.POST or None)
        if form.is_valid():
            data = form.cleaned_data
            buyer, target = data["user"], data["test"] or data["plan"]
            had_access = offers.held_already(buyer, target)
            terms = {name: data[name] for name in ("reference", "at", "is_retake")}
            try:
                order = desk.record_transfer(buyer, target, data["money"], **terms, by=request.user)
            except Refusal as refusal:
                form.add_error(None, str(refusal))
            else:
                if had_access:
                    self.message_user(request, "They had access already. This adds to it.", messages.WARNING)
                return self.done(request, "Recorded. The buyer has access, and is mailed a receipt.", order)
        intro = "Record money that has reached your account. The days of access are those of today's price."
        return self.render(request, "form", "Record a bank transfer", form=form, intro=intro, submit="Record")

    @page("takings/", "Takings", needs="view")
    def takings(self, request: HttpRequest) -> HttpResponseBase:
        form = YearForm({"year": request.GET.get("year", timezone.localdate().year)})
        if not form.is_valid():
            return self.render(request, "takings", "Takings", form=form)
        year = form.cleaned_data["year"]
        if (format := request.GET.get("format")) in ("csv", "xlsx"):
            return download(f"takings-{year}", takings.export(year), format)
        lines = takings.by_month_and_test(year)
        tables = {
            "The year": takings.totals(lines, monthly=False),
            "By month": takings.totals(lines, monthly=True),
            "By test and month": lines,
        }
        return self.render(request, "takings", f"Takings of {year}", form=form, tables=lines and tables)
