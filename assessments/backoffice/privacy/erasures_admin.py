from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponse

from .. import work
from ..admin.base import ReadOnlyAdmin
from ..admin.pages import only_if
from ..models import Erasure
from . import erasing


class SureForm(forms.Form):
    sure = forms.BooleanField(label="I understand that this cannot be undone")


@admin.register(Erasure)
class ErasureAdmin(ReadOnlyAdmin[Erasure]):
    list_display = ["__str__", "requested_at", "confirmed_at", "done_at", "waiting_for"]
    list_select_related = ["user"]
    ordering = ["-pk"]
    actions = ["erase"]

    def waiting_for(self, erasure: Erasure) -> str:
        is_running = erasure.confirmed_at and not erasure.done_at
        return (
            " ".join(work.ERASE.jobs(erasure.pk).values_list("last_error", flat=True)) if is_running else ""
        )

    @only_if(lambda erasure: not erasure.confirmed_at)
    @admin.action(description="Confirm and erase", permissions=["change"])
    def erase(self, request: Any, rows: QuerySet[Erasure]) -> HttpResponse | None:
        intro = "This deletes the account and all its records: ours, Mettl's and ExamUnit's."
        form = self.confirm(request, rows, SureForm, "Erase", intro)
        if not isinstance(form, SureForm):
            return form
        self.apply(request, rows, lambda row: erasing.confirm(row, request.user), "Being erased")
        return None
