from decimal import ROUND_HALF_UP, Decimal

from django.db import models

from .attempt import Attempt


def percentage_of(marks: Decimal | None, out_of: Decimal | None) -> Decimal | None:
    if marks is None or not out_of or out_of < 0:
        return None
    return (100 * marks / out_of).quantize(Decimal("0.01"), ROUND_HALF_UP)


def verdict_of(percentage: Decimal | None, pass_mark: Decimal | None) -> bool | None:
    """By the percentage as it is shown, so that nobody reads 60% beside a fail at 60%."""
    return None if pass_mark is None or percentage is None else percentage >= pass_mark


class Result(models.Model):
    """Mettl's marks. Student-facing code gets one only from `visibility.visible_result`."""

    attempt = models.OneToOneField(Attempt, models.CASCADE, primary_key=True, related_name="result")
    marks = models.DecimalField(max_digits=12, decimal_places=2)
    max_marks = models.DecimalField(max_digits=12, decimal_places=2, null=True)
    percentile = models.DecimalField(max_digits=12, decimal_places=2, null=True)
    seconds = models.PositiveIntegerField("time taken", null=True)
    sections = models.JSONField(default=list)
    answers = models.JSONField(default=list, help_text="Written answers, for staff.")
    revision = models.PositiveIntegerField(default=0, help_text="Goes up each time that the marks change.")
    pass_mark = models.DecimalField(
        max_digits=5, decimal_places=2, null=True, help_text="The test's, when the first marks came."
    )
    announced = models.CharField(max_length=60, blank=True, help_text="Its summary when it was last shown.")

    html_url = models.TextField(blank=True)
    pdf_url = models.TextField(blank=True)
    pdf = models.FileField(max_length=200, blank=True)
    pdf_revision = models.PositiveIntegerField(default=0)
    pdf_error = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["attempt"], condition=~models.Q(pdf_error=""), name="results_without_pdf")
        ]

    def __str__(self) -> str:
        marks = f"{self.marks.normalize():f}"
        return marks if self.max_marks is None else f"{marks} / {self.max_marks.normalize():f}"

    @property
    def percentage(self) -> Decimal | None:
        return percentage_of(self.marks, self.max_marks)

    @property
    def passed(self) -> bool | None:
        return verdict_of(self.percentage, self.pass_mark)

    @property
    def summary(self) -> str:
        """What a student is told of, if it changes."""
        return f"{self} {self.passed}"

    @property
    def has_pdf(self) -> bool:
        """Our copy is of these marks, and not of earlier ones."""
        return bool(self.pdf) and self.pdf_revision == self.revision

    @property
    def has_html(self) -> bool:
        """Mettl's own page of the report, which goes when the report is deleted there."""
        is_gone = self.attempt.sealed_at or self.attempt.is_report_deleted
        return self.html_url.startswith(("https://", "http://")) and not is_gone
