from django.contrib import admin

from ..admin.base import ReadOnlyAdmin
from ..models import Repair


@admin.register(Repair)
class RepairAdmin(ReadOnlyAdmin[Repair]):
    list_display = ["at", "email", "kind", "text", "by"]
    fields = ["at", "email", "kind", "text", "reason", "by"]
    list_filter = ["kind"]
    list_select_related = ["by"]
    search_fields = ["email", "by__email"]
    address_field = "email"
    ordering = ["-pk"]
