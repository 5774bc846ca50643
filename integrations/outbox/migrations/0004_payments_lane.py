from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("outbox", "0003_failing_since"),
    ]

    operations = [
        migrations.AlterField(
            model_name="job",
            name="lane",
            field=models.CharField(
                choices=[
                    ("urgent", "Urgent"),
                    ("routine", "Routine"),
                    ("bulk", "Bulk"),
                    ("mail", "Mail"),
                    ("payments", "Payments"),
                ],
                max_length=10,
            ),
        ),
    ]
