from typing import Any

from django.db import migrations, models


def mark(apps: Any, schema_editor: Any) -> None:
    entries = apps.get_model("attempts", "Entry").objects.using(schema_editor.connection.alias)
    entries.filter(by=None, text__regex=r"^(Graded: |Mettl changed the marks )").update(has_marks=True)


class Migration(migrations.Migration):
    dependencies = [("attempts", "0006_result_pass_mark")]

    operations = [
        migrations.AddField(
            model_name="entry",
            name="has_marks",
            field=models.BooleanField(db_default=False, default=False, help_text="Reviewers do not see it."),
        ),
        migrations.RunPython(mark, migrations.RunPython.noop),
    ]
