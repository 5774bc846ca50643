from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def give_each_offering_a_run(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    alias, run = editor.connection.alias, apps.get_model("catalog", "Run")
    lacking = apps.get_model("catalog", "Offering").objects.using(alias).filter(schedule__run=None)
    run.objects.using(alias).bulk_create(
        run(offering_id=offering.pk, schedule_id=offering.schedule_id) for offering in lacking.order_by("pk")
    )


class Migration(migrations.Migration):
    dependencies = [("catalog", "0004_runs")]

    operations = [migrations.RunPython(give_each_offering_a_run, migrations.RunPython.noop)]
