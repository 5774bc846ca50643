"""The work that bookings owe."""

from assessments.catalog.models import Run
from integrations.outbox.models import Lane
from integrations.outbox.work import Work

# Both are keyed by run, and handled in `attempts`.
TEND = Work("bookings.tend")
CALL_THE_ROLL = Work("bookings.call_the_roll", Lane.BULK)


def follow(run: Run) -> None:
    """The run, or what its bookings rest on, has changed."""
    if run.offering.needs_booking or run.bookings.open().exists():
        TEND.owe(run.pk)
