from django.db import models

from .attempt import Attempt


class Setback(models.Model):
    """An attempt's registration or invitation has failed, in a way that may pass."""

    attempt = models.OneToOneField(Attempt, models.CASCADE, primary_key=True, related_name="setback")
    tries = models.PositiveIntegerField(default=0)
    lone_tries = models.PositiveIntegerField(default=0, help_text="Those that it shared with nobody.")
    retry_at = models.DateTimeField()
    give_up_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.attempt}: {self.tries} failed tries"
