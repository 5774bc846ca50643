from typing import Any

from django.db import migrations


def record_included(apps: Any, schema_editor: Any) -> None:
    """Each entitlement keeps the tests and attempts that it gives on the day of the upgrade."""
    entitlements = apps.get_model("entitlements", "Entitlement").objects.using(schema_editor.connection.alias)

    def included(tests: Any) -> dict[str, int]:
        return {str(test.pk): test.attempts_allowed if test.is_paid else 0 for test in tests}

    for test in apps.get_model("catalog", "Offering").objects.using(entitlements.db):
        entitlements.filter(offering=test).update(included=included([test]))
    for plan in apps.get_model("entitlements", "Plan").objects.using(entitlements.db):
        entitlements.filter(plan=plan).update(included=included(plan.offerings.all()))


class Migration(migrations.Migration):
    dependencies = [("entitlements", "0002_orders")]

    operations = [migrations.RunPython(record_included, migrations.RunPython.noop)]
