from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from assessments.attempts.acts import booking
from assessments.attempts.rules.eligibility import Standing
from assessments.bookings import deadlines
from assessments.bookings.models import Status
from assessments.catalog.models import Offering, Run
from assessments.catalog.refusals import Refusal

from .. import dates
from .requests import StudentRequest, seen_offering, student_page


@student_page
@require_http_methods(["GET", "HEAD", "POST"])
def book(request: StudentRequest, slug: str) -> HttpResponse:
    offering = seen_offering(request, slug)
    if request.method == "POST":
        with _telling_refusal(request):
            booking.book(request.user, _chosen(request, offering))
            messages.success(request, _("Your date is booked. We have mailed you a confirmation."))
        return redirect("book", offering.slug)
    where = Standing(request.user, offering)
    if not (offering.needs_booking or where.booking):
        return redirect(offering)
    choices = dates.choices(where)
    context = {
        "offering": offering,
        "standing": where,
        "own": dates.OwnDate(where.booking, where) if where.booking else None,
        "offers": [choice for choice in choices if choice.is_offered],
        "bookable": [choice for choice in choices if choice.can_book],
        "others": [choice for choice in choices if not (choice.can_book or choice.is_offered)],
        "missed": [b for b in where.bookings if b.state == Status.MISSED],
        "offer_hours": deadlines.OFFER_HOURS,
    }
    return render(request, "student/book.html", context)


@student_page
def wait(request: StudentRequest, slug: str) -> HttpResponse:
    offering = seen_offering(request, slug)
    if request.method == "POST":
        with _telling_refusal(request):
            booking.wait(request.user, _chosen(request, offering))
            news = _("You are on the waiting list. We will email you if a place becomes free.")
            messages.success(request, news)
    return redirect("book", offering.slug)


@student_page
def leave(request: StudentRequest, slug: str) -> HttpResponse:
    """Giving up a place asks first, because the next in line gets it at once."""
    offering = seen_offering(request, slug)
    theirs = {str(b.pk): b for b in request.user.bookings.open().filter(offering=offering).loaded()}
    if request.method != "POST":
        if held := next((b for b in theirs.values() if b.state == Status.BOOKED), None):
            return render(request, "student/cancel_booking.html", {"offering": offering, "booking": held})
        return redirect("book", offering.slug)
    with _telling_refusal(request):
        if (chosen := theirs.get(request.POST.get("booking", ""))) is None:
            raise Refusal(_("This booking has ended already."))
        booking.leave(chosen)
        was_booked = chosen.state == Status.BOOKED
        messages.success(
            request, _("Your booking is cancelled.") if was_booked else _("You have left the waiting list.")
        )
    return redirect("book", offering.slug)


@student_page
@require_safe
def equipment(request: StudentRequest, slug: str) -> HttpResponse:
    """Where mails lead. ExamUnit's check needs a registration, and the attempt's page links to it."""
    offering = seen_offering(request, slug)
    where = Standing(request.user, offering)
    if where.live:
        return redirect(where.live)
    if offering.proctoring and not where.refusal:
        messages.info(request, _("Read the rules and register. You can then check your equipment."))
    return redirect(offering)


def _chosen(request: StudentRequest, offering: Offering) -> Run:
    key = request.POST.get("run", "")
    if (run := next((run for run in offering.all_runs if str(run.pk) == key), None)) is None:
        raise Refusal(_("Choose one of the dates."))
    if request.POST.get(f"seen-{key}") not in (None, dates.as_seen(run)):
        raise Refusal(_("That date has just been moved. Look at it again."))
    return run


@contextmanager
def _telling_refusal(request: StudentRequest) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        messages.error(request, str(refusal))
