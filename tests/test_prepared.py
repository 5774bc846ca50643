from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from integrations.outbox.models import Job
from integrations.prepared import prepared

NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)


def test_a_query_is_built_once_for_each_constant_and_always_reads_the_present_rows(db):
    built = []

    @prepared
    def jobs(key, before, lease, *, kind):
        built.append(kind)
        return Job.objects.filter(lease=lease, kind=kind, due_at__lt=before, key=key)

    lease, key, later = uuid4(), "100% 'odd' %s", NOON + timedelta(seconds=1)
    assert jobs(key, later, lease, kind="a") == []
    job = Job.objects.create(kind="a", key=key, due_at=NOON, lease=lease, payload={"n": 1})

    (found,) = jobs(key, later, lease, kind="a")

    assert (found, found.due_at, found.lease, found.payload) == (job, NOON, lease, {"n": 1})
    assert jobs(key, NOON, lease, kind="a") == jobs(key, later, uuid4(), kind="a") == []
    assert jobs("other", later, lease, kind="a") == jobs(key, later, lease, kind="b") == []
    assert built == ["a", "b"]
    with pytest.raises(TypeError, match="cannot compare with None"):
        jobs(key, later, None, kind="a")
