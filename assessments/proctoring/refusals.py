"""What becomes of a job that ExamUnit refuses."""

from collections.abc import Iterator
from contextlib import contextmanager

from integrations.examunit import Missing, Refused
from integrations.outbox.models import Job
from integrations.outbox.patience import bear
from integrations.outbox.work import GiveUp


@contextmanager
def refusal_ends(job: Job) -> Iterator[None]:
    """A refusal that lasts is left to an admin, with ExamUnit's words."""
    try:
        yield
    except (Refused, Missing) as refusal:
        bear(job, refusal)
        raise GiveUp(str(refusal)) from None
