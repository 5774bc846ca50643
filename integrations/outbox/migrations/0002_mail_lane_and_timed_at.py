from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("outbox", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="timed_at",
            field=models.DateTimeField(
                db_index=True, help_text="When its wait began. Empty if it waits for a fixed date.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="job",
            name="lane",
            field=models.CharField(
                choices=[("urgent", "Urgent"), ("routine", "Routine"), ("bulk", "Bulk"), ("mail", "Mail")],
                max_length=10,
            ),
        ),
    ]
