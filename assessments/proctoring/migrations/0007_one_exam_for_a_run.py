from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("proctoring", "0006_exams_on_first_runs")]

    operations = [
        migrations.AlterField(
            "exam", "run", models.ForeignKey("catalog.run", models.PROTECT, related_name="exams")
        ),
        migrations.RemoveConstraint("exam", "one_exam_for_rules"),
        migrations.AddConstraint(
            "exam",
            models.UniqueConstraint(
                fields=("run", "rules_digest", "extra_minutes", "intake"), name="one_exam_for_a_run"
            ),
        ),
    ]
