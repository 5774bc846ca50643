from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import OuterRef, Subquery


def put_exams_on_first_runs(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    first = apps.get_model("catalog", "Run").objects.filter(schedule__offering=OuterRef("offering"))
    exams = apps.get_model("proctoring", "Exam").objects.using(editor.connection.alias)
    exams.update(run=Subquery(first.values("pk")))


class Migration(migrations.Migration):
    dependencies = [("proctoring", "0005_exam_run")]

    operations = [migrations.RunPython(put_exams_on_first_runs, migrations.RunPython.noop)]
