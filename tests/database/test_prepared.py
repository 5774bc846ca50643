from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
from django.db import IntegrityError, transaction
from django.db.models import F

from integrations.database import Ids, deleting, insert, prepared, updating
from integrations.outbox.models import Job

NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)
COLUMNS = [field.attname for field in Job._meta.fields]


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
    with pytest.raises(TypeError, match="takes no NoneType"):
        jobs(key, later, None, kind="a")


def test_any_number_of_ids_share_one_statement(db):
    built = []

    @prepared
    def keys(ids):
        built.append(ids)
        return Job.objects.filter(pk__in=ids).order_by("key").values_list("key", flat=True)

    a, b, _ = (Job.objects.create(kind="k", key=key).pk for key in "abc")

    assert [keys([]), keys([b]), keys([b, a, b, *range(10**6, 10**6 + 50_000)])] == [[], ["b"], ["a", "b"]]
    assert len(built) == 1
    assert [job.key for job in Job.objects.filter(kind="k").exclude(pk__in=Ids({a, b}))] == ["c"]
    with pytest.raises(TypeError, match="int"):
        keys(["1},{2"])


def test_a_change_touches_only_its_rows_and_counts_them(db):
    @prepared
    def fail(key, more, at):
        return updating(Job.objects.filter(key=key), tries=F("tries") + more, failing_since=at)

    @prepared
    def drop(key):
        return deleting(Job.objects.filter(key=key))

    Job.objects.bulk_create(Job(kind="k", key=key, tries=1) for key in "abc")

    assert [fail("a", 2, NOON), fail("z", 2, NOON), drop("b"), drop("b")] == [1, 0, 1, 0]
    left = Job.objects.filter(kind="k").order_by("key").values_list("key", "tries", "failing_since")
    assert list(left) == [("a", 3, NOON), ("c", 1, None)]


def test_an_insert_stores_what_create_would_and_settles_a_conflict_as_asked(db):
    first = Job(kind="k", key="it's 100%", due_at=NOON, payload={"n": [1, None]}, lease=uuid4())
    assert insert(first)
    assert Job.objects.filter(kind="k").values().get() == {name: vars(first)[name] for name in COLUMNS}

    rival = Job(kind="k", key=first.key, tries=5, last_error="late")
    assert not insert(rival, unique=("kind", "key"))
    assert (rival.pk, Job.objects.get(kind="k").tries) == (None, 0)

    assert insert(rival, unique=("kind", "key"), update=("tries",))
    assert Job.objects.values_list("pk", "tries", "last_error").get(kind="k") == (first.pk, 5, "")


def test_a_query_that_cannot_be_read_back_or_would_lock_nothing_is_refused(transactional_db):
    with pytest.raises(TypeError, match="plain models, or a list of values"):
        prepared(lambda: Job.objects.annotate(again=F("tries")))()
    with pytest.raises(TypeError, match="plain models, or a list of values"):
        prepared(lambda: Job.objects.values("key"))()

    lock = prepared(lambda: Job.objects.filter(kind="k").select_for_update())
    with transaction.atomic():
        assert lock() == []
    with pytest.raises(transaction.TransactionManagementError):
        lock()


def test_only_a_repeat_is_passed_over_in_silence(db):
    with pytest.raises(IntegrityError), transaction.atomic():
        insert(Job(kind="k", last_error=None), unique=("kind", "key"))
