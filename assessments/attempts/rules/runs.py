"""Which of a test's runs a student sits."""

from collections.abc import Sequence
from datetime import UTC, datetime

from assessments.bookings.models import Booking, Status
from assessments.catalog.models import Offering, Run

from ..models import Attempt

ALWAYS = datetime.min.replace(tzinfo=UTC)


def booked_run(
    offering: Offering, bookings: Sequence[Booking], attempts: Sequence[Attempt], now: datetime
) -> Run | None:
    """The one on which they have a place. A place that they have used serves a retake while it is open."""
    if not bookings:  # Whoever was registered before the test needed booking keeps their date.
        live = next((attempt for attempt in attempts if attempt.is_live), None)
        return run_of(live, offering) if live and offering.needs_booking else None
    runs = {run.pk: run for run in offering.all_runs}
    used = [runs[b.run_id] for b in bookings if b.state == Status.ATTENDED and runs[b.run_id].is_open(now)]
    still_open = next((run for run in reversed(used) if run.needs_booking), None)
    return next((runs[b.run_id] for b in bookings if b.state == Status.BOOKED), still_open)


def run_for(offering: Offering, attempts: Sequence[Attempt], now: datetime) -> Run:
    """Without a booking: their live attempt's while it will do, or the first open that deletes no report."""
    runs = offering.all_runs
    if len(runs) == 1:
        return runs[0]
    open_runs = [run for run in offering.public_runs if run.is_open(now)]
    if live := next((attempt for attempt in attempts if attempt.is_live), None):
        present = run_of(live, offering)
        is_their_date = offering.needs_booking and not present.cancelled_at
        if live.has_begun or is_their_date or present in open_runs or not open_runs:
            return present

    def preference(run: Run) -> tuple[bool, datetime]:
        sat = last_sitting_on(run, attempts)
        return sat is not None and not sat.is_report_deleted, run.span.opens if run.span else ALWAYS

    return min(open_runs, key=preference, default=(offering.public_runs or [offering.first_run])[-1])


def run_of(attempt: Attempt, offering: Offering) -> Run:
    """`attempt.run`, from among the runs that were read with the offering."""
    return next(run for run in offering.all_runs if run.schedule_id == attempt.seat.schedule_id)


def last_sitting_on(run: Run, attempts: Sequence[Attempt]) -> Attempt | None:
    sat = (a for a in reversed(attempts) if a.is_over and a.seat.schedule_id == run.schedule_id)
    return next(sat, None)
