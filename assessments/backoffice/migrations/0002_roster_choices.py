from django.db import migrations, models

CHOICES = "What was chosen beside the file and its preview."


class Migration(migrations.Migration):
    dependencies = [("backoffice", "0001_initial")]

    operations = [
        # Uploads that exist were previewed by the usual headings alone, and are imported as previewed.
        migrations.AddField(
            "rosterimport",
            "choices",
            models.JSONField(default={"usual_headings_only": True}, help_text=CHOICES),
        ),
        migrations.AlterField("rosterimport", "choices", models.JSONField(default=dict, help_text=CHOICES)),
        migrations.AddField("rosterimport", "notices", models.JSONField(default=dict)),
        migrations.AddField(
            "rosterimport",
            "revision",
            models.PositiveIntegerField(default=0, help_text="Counts its previews."),
        ),
        migrations.AddField(
            "rosterimport",
            "shown",
            models.CharField(blank=True, help_text="The digest of the latest preview.", max_length=64),
        ),
    ]
