"""Whether a database may be overwritten: the one answer for every command that fills one."""

from django.apps import apps
from django.db.backends.base.base import BaseDatabaseWrapper

#: What migrating and `doctor` write by themselves. None of it is anybody's work.
SCAFFOLDING = {
    "django_migrations",
    "django_content_type",
    "auth_permission",
    "auth_group",
    "auth_group_permissions",
    "portal_cache",
    "outbox_tally",
    "outbox_pace",
}


def is_empty(database: BaseDatabaseWrapper) -> bool:
    """It has no tables, or only the portal's own with nothing but scaffolding in them."""
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    with database.cursor() as cursor:
        for table in set(database.introspection.table_names(cursor)) - SCAFFOLDING:
            if table not in ours:
                return False
            cursor.execute(f"SELECT 1 FROM {database.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                return False
    return True


def drop_tables(database: BaseDatabaseWrapper) -> None:
    """Make way in a database that `is_empty`, or take back a copy into one."""
    with database.schema_editor() as editor:
        for table in database.introspection.table_names():
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})
