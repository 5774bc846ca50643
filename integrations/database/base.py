"""Django's PostgreSQL backend, with prepared statements where there is no pooler, and with fewer pings."""

import select
import time
from collections.abc import Sequence
from typing import Any, Self

import psycopg
from django.db.backends.postgresql import base, operations
from django.db.backends.utils import CursorWrapper

#: How long a connection that shows no sign of trouble goes without a ping.
TRUST_SECONDS = 5
#: A plan that was made for an empty table is a bad one once a hall has filled it.
PLAN_SECONDS = 30


class PreparingCursor(psycopg.Cursor[Any]):
    def execute(self, query: Any, params: Sequence[Any] | None = None) -> Self:  # type: ignore[override]
        """Only for this call: with a threshold, psycopg would also remember the text of every other query."""
        self.connection.prepare_threshold = 0
        try:
            return super().execute(query, params)
        finally:
            self.connection.prepare_threshold = None


class Operations(operations.DatabaseOperations):
    def last_executed_query(self, cursor: Any, sql: str, params: Any) -> str:
        if isinstance(cursor, PreparingCursor):  # It keeps no text for Django's log of queries.
            return self.compose_sql(sql, params)
        return super().last_executed_query(cursor, sql, params)


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = Operations
    is_pooled = True

    def init_connection_state(self) -> None:
        super().init_connection_state()
        self._cursors: dict[str, PreparingCursor] = {}
        self._pinged_at = self._planned_at = time.monotonic()
        # A pooler greets its client with a process id of its own making.
        [process] = self.connection.execute("SELECT pg_backend_pid()").fetchone()
        self.is_pooled = process != self.connection.info.backend_pid

    def cursor_for(self, sql: str) -> CursorWrapper:
        """A pooler would run the statement on a connection that has never heard of it."""
        self.close_if_health_check_failed()
        self.ensure_connection()
        if self.is_pooled:
            return self.cursor()
        if sql not in self._cursors:
            with self.wrap_database_errors:
                self._cursors[sql] = PreparingCursor(self.connection)
        return self._prepare_cursor(self._cursors[sql])  # type: ignore[attr-defined]

    def is_usable(self) -> bool:
        """A server that ends a connection says so, which shows without asking it."""
        if self.connection is None or self.connection.closed:
            return False
        if self.errors_occurred:  # Once a column's type has changed, a kept statement would fail for ever.
            return False
        now = time.monotonic()
        if now < self._pinged_at + TRUST_SECONDS and not self._has_news():
            return True
        has_old_plans = not self.is_pooled and now > self._planned_at + PLAN_SECONDS
        try:
            self.connection.execute("DISCARD PLANS" if has_old_plans else "SELECT 1")
        except psycopg.Error:
            return False
        self._pinged_at, self._planned_at = now, now if has_old_plans else self._planned_at
        return True

    def _has_news(self) -> bool:
        sockets = select.poll()
        sockets.register(self.connection, select.POLLIN)
        return bool(sockets.poll(0))
