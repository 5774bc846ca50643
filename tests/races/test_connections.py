"""What only PostgreSQL's own connections do: keep statements, and break."""

import time

import pytest
from django.db import NotSupportedError, close_old_connections, connection

from integrations.database import base, prepared
from integrations.outbox import waking
from integrations.outbox.models import Job
from integrations.outbox.work import KINDS
from tests.races.interleaving import eventually
from tests.world import at_once

pytestmark = pytest.mark.usefixtures("transactional_db")


@prepared
def jobs_of(kind):
    return Job.objects.filter(kind=kind)


def ask(sql, *values):
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchall()


def ask_another(sql, *values):
    return at_once(lambda: ask(sql, *values))[0]


@pytest.fixture
def process(monkeypatch):
    """The id at the server of a connection that is kept between requests, as the portal's are."""
    connection.close()
    monkeypatch.setitem(connection.settings_dict, "CONN_MAX_AGE", 600)
    monkeypatch.setitem(connection.settings_dict, "CONN_HEALTH_CHECKS", True)
    yield ask("SELECT pg_backend_pid()")[0][0]
    connection.close()


def test_only_a_prepared_query_is_kept_by_the_server(process):
    for _ in range(10):
        assert jobs_of("none") == list(Job.objects.filter(key="none")) == []

    [(statement,)] = ask("SELECT statement FROM pg_prepared_statements")
    assert statement.endswith('"kind" = ($1)')


def test_a_connection_that_the_server_has_just_ended_is_replaced_before_the_next_request(process):
    jobs_of("none")
    ask_another("SELECT pg_terminate_backend(%s)", process)
    eventually(lambda: not ask_another("SELECT 1 FROM pg_stat_activity WHERE pid = %s", process))

    close_old_connections()

    assert jobs_of("none") == []
    assert ask("SELECT pg_backend_pid()") != [(process,)]


def test_a_quiet_connection_is_pinged_only_now_and_then_and_its_plans_are_made_anew(process, monkeypatch):
    def ping_after(seconds):
        ask("SELECT 'none'")
        monkeypatch.setattr(base.time, "monotonic", lambda: opened + seconds)
        assert connection.is_usable()
        monkeypatch.setattr(base.time, "monotonic", real)
        return ask_another("SELECT query FROM pg_stat_activity WHERE pid = %s", process)[0][0]

    real, opened = time.monotonic, connection._pinged_at

    assert [*map(ping_after, [1, 6, 7, 31, 37])] == [
        "SELECT 'none'",
        "SELECT 1",
        "SELECT 'none'",
        "DISCARD PLANS",
        "SELECT 1",
    ]


def test_a_job_that_is_owed_again_wakes_a_worker_only_if_none_holds_it(settings, monkeypatch):
    settings.OUTBOX_WAKES_WORKERS, woken, work = True, [], KINDS["attempts.register"]
    monkeypatch.setattr(waking._waker, "wake", woken.append)
    work.owe(1)
    work.owe(1)
    assert woken == ["urgent"] * 2

    work.jobs(1).update(lease="0" * 31 + "1", owed_again=False)
    work.owe(1)

    assert woken == ["urgent"] * 2
    assert work.jobs(1).get().owed_again


def test_a_statement_whose_column_has_changed_its_type_fails_only_once(process):
    jobs_of("none")
    retype = "ALTER TABLE outbox_job ALTER key TYPE varchar({})"
    at_once(lambda: connection.cursor().execute(retype.format(65)))
    try:
        with pytest.raises(NotSupportedError):
            jobs_of("none")
        close_old_connections()

        assert jobs_of("none") == []
    finally:
        connection.cursor().execute(retype.format(64))
