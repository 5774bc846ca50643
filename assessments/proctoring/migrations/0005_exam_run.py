from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("catalog", "0005_first_runs"), ("proctoring", "0004_resuming")]

    operations = [
        migrations.AddField(
            "exam", "run", models.ForeignKey("catalog.run", models.PROTECT, null=True, related_name="exams")
        )
    ]
