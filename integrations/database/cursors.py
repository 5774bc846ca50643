from collections.abc import Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper


def execute(connection: BaseDatabaseWrapper, sql: str, parameters: Sequence[Any]) -> CursorWrapper:
    """Run SQL that will be run again. Read the cursor at once, and leave it open."""
    cursor_for = getattr(connection, "cursor_for", None)  # SQLite remembers its statements by itself.
    cursor: CursorWrapper = cursor_for(sql) if cursor_for else connection.cursor()
    cursor.execute(sql, parameters)
    return cursor
