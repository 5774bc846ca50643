"""What needs a person: the top of the admin's home page."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from django.apps import apps
from django.conf import settings
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from assessments.attempts.models import Attempt, Clearance, State
from assessments.attempts.rules.obstacles import OBSTRUCTED
from assessments.catalog.editing import callbacks_digest
from assessments.catalog.mirror import SYNCED
from assessments.catalog.models import Offering, Run
from assessments.certificates.models import Certificate
from assessments.certificates.printability import missing_letters
from assessments.entitlements.models import Refund
from assessments.orders.models import Order
from integrations.inbox.models import Event
from integrations.mettl.statuses import Obstacle
from integrations.outbox import tallies
from integrations.outbox.mail import MAIL
from integrations.outbox.models import Job, Tally
from integrations.vendors import has_examunit

from ..catalog.cautions import cautions_of
from ..models import Erasure, Review
from ..results import certificates_admin

STALE_SYNC = timedelta(hours=1)
#: The attempts that an admin has to act on, as the attempt list's filter names them.
TROUBLES = {
    "held": ("Results held for an admin", ~Q(hold="") & ~Q(clearance=Clearance.VOIDED)),
    "blocked": ("Blocked registrations", Q(state=State.BLOCKED)),
    "obstructed": ("Attempts that cannot go on at Mettl", OBSTRUCTED & ~Q(obstacle=Obstacle.EXPIRED)),
    "expired": ("Attempts whose access expired at Mettl", OBSTRUCTED & Q(obstacle=Obstacle.EXPIRED)),
    "no_pdf": ("PDF reports that could not be fetched", Q(result__pdf_error__gt="", is_pdf_waived=False)),
}
FAILING = Q(tries__gte=3) | Q(due_at=None)


class Item(NamedTuple):
    text: str
    url: str
    permission: str
    number: int | None = None


def needs_a_person(user: Any) -> list[Item]:
    return [item for item in _items() if item.number != 0 and user.has_perm(item.permission)]


def _link(model: Any, text: str, query: str = "", number: int | None = None) -> Item:
    app, name = model._meta.app_label, model._meta.model_name
    return Item(text, reverse(f"admin:{app}_{name}_changelist") + query, f"{app}.view_{name}", number)


def _counted(rows: QuerySet[Any], text: str, query: str = "") -> Item:
    return _link(rows.model, text, query, rows.count())


def _items() -> Iterator[Item]:
    yield _counted(Review.objects.filter(needs_review=True), "Attempts to review")
    for name, (text, condition) in TROUBLES.items():
        yield _counted(Attempt.objects.filter(condition), text, f"?trouble={name}")
    for name, (text, condition) in certificates_admin.TROUBLES.items():
        yield _counted(Certificate.objects.filter(condition), text, f"?trouble={name}")
    yield _counted(Order.objects.filter(needs_staff=True), "Orders that need a look", "?trouble=open")
    yield _counted(Refund.objects.filter(is_early=True), "Refunds of unknown orders", "?is_early__exact=1")
    yield _counted(Erasure.objects.filter(confirmed_at=None), "Requests for erasure")
    yield _counted(Event.objects.filter(tries__gt=0), "Failed events", "?status=failed")
    undelivered = apps.get_model("api.Delivery").objects.filter(state="failed")  # `api` lies above us.
    yield _counted(undelivered, "Webhooks that we gave up sending", "?state__exact=failed")
    yield _counted(Job.objects.filter(FAILING), "Work that keeps failing", "?status=failing")
    yield from (_link(Offering, problem) for problem in offering_problems(warnings_of))
    unsent = MAIL.jobs().filter(FAILING)
    if latest := unsent.order_by("pk").last():
        yield _counted(unsent, f"Mail that is not sent. {latest.last_error}", "?status=failing&kind=mail")
    lately = Tally.objects.filter(last_at__gte=timezone.now() - timedelta(days=1))
    if lately.filter(name__startswith=tallies.FAILED).exists():
        yield _link(Tally, "Pages failed with an error in the last day", f"?q={tallies.FAILED}")
    if lately.filter(name__startswith="refused:").exists():
        yield _link(Tally, "Webhooks were refused in the last day", "?q=refused")
    if sync_is_stale():
        yield _link(Job, "The catalog has not been synced in the last hour", "?q=catalog.sync")
    if lanes := tallies.silent_lanes():
        yield _link(Job, f"No worker has been heard for a minute ({', '.join(lanes)})")


def sync_is_stale() -> bool:
    last = tallies.last(SYNCED)
    return last is None or timezone.now() - last > STALE_SYNC


def offering_problems(of: Callable[[Offering], Iterator[str]] | None = None) -> Iterator[str]:
    for offering in Offering.objects.filter(is_published=True).with_runs():
        yield from (f"“{offering}”: {problem}" for problem in (of or problems_of)(offering))


def warnings_of(offering: Offering) -> Iterator[str]:
    yield from problems_of(offering)
    yield from cautions_of(offering)
    printed = f"{offering.title} {offering.signatory} {offering.signatory_role} {settings.SITE_NAME}"
    if offering.gives_certificate and (letters := missing_letters(printed)):
        yield f"no font has these letters of its certificate: {letters}. Add one to the folder in FONT_DIR."


def _problems_of_run(run: Run) -> Iterator[str]:
    if not run.schedule.is_usable:
        yield "not offered: its schedule is deleted or disabled at Mettl, or its window cannot be read."
        return
    if run.is_exposed:
        yield "not offered until its schedule is closed to all but the invited. The portal is closing it."
    if run.schedule.callbacks_digest != callbacks_digest():
        yield "its callbacks do not point at this site yet."


def problems_of(offering: Offering) -> Iterator[str]:
    runs = [run for run in offering.all_runs if not run.cancelled_at]
    if not runs:
        yield "not offered: every date is cancelled or was deleted at Mettl. Add one, or unpublish the test."
    for run in runs:
        if len(runs) == 1:
            yield from _problems_of_run(run)
        elif not run.has_closed(timezone.now()):
            yield from (f"{run.when}: {problem}" for problem in _problems_of_run(run))
    if not any(run.schedule.is_usable for run in runs):
        return
    if offering.proctoring and not has_examunit():
        yield "nobody can start it, because it is proctored and ExamUnit is not connected."
    is_delayed = offering.release != Offering.Release.AT_ONCE or any(run.release_at for run in runs)
    if (offering.proctoring or is_delayed) and offering.schedule.assessment.shows_report_on_exit:
        yield "Mettl shows its own report on exit, so students see marks before their release. Turn that off."
