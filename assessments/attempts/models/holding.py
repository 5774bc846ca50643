from django.db import models
from django.utils import timezone

from .attempt import Attempt, Hold


class Holding(models.Model):
    """One reason for which an attempt is held. Once lifted it is kept, so that it is not placed again."""

    attempt = models.ForeignKey(Attempt, models.CASCADE, related_name="holdings")
    reason = models.CharField(max_length=20, choices=Hold)
    placed_at = models.DateTimeField(default=timezone.now)
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["attempt", "reason"], name="one_holding_for_a_reason")]

    def __str__(self) -> str:
        return self.get_reason_display()
