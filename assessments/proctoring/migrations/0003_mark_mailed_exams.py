from typing import Any

from django.db import migrations


def mark_mailed(apps: Any, schema_editor: Any) -> None:
    """Those who were mailed already must not be mailed again for a newcomer."""
    exams = apps.get_model("proctoring", "Exam").objects.using(schema_editor.connection.alias)
    exams.filter(rule_values__mail_invitations=True, sessions__candidate_id__isnull=False).update(
        is_mailed=True
    )


class Migration(migrations.Migration):
    dependencies = [("proctoring", "0002_intakes")]

    operations = [migrations.RunPython(mark_mailed, migrations.RunPython.noop)]
