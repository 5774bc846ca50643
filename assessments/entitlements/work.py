"""The work that entitlements owe."""

from collections.abc import Sequence
from uuid import uuid4

from integrations.outbox.models import Lane
from integrations.outbox.work import Work

ANNOUNCE = Work("entitlements.announce", Lane.BULK, batch=4)  # `api` handles it
IDS_IN_A_JOB = 500


def announce(ids: Sequence[int]) -> None:
    """Other programs are to hear what became of these entitlements."""
    for start in range(0, len(ids), IDS_IN_A_JOB):
        ANNOUNCE.owe(uuid4(), ids=ids[start : start + IDS_IN_A_JOB])
