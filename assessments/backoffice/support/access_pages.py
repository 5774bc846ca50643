"""Repairs to one person's access. The admin of entitlements takes them in."""

from functools import partial

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from assessments.catalog.wording import when
from assessments.entitlements.models import Entitlement

from ..admin import shown
from ..admin.base import StaffRequest
from ..admin.pages import AdminWithPages, only_if, page
from . import forms, moving, repairs

MAY_REPAIR = "backoffice.repair_access"


class AccessPages(AdminWithPages[Entitlement]):
    @page("<int:pk>/person/", "All about this person", needs="accounts.view_user")
    def person(self, request: StaffRequest, entitlement: Entitlement) -> HttpResponse:
        email = entitlement.user.email if entitlement.user else entitlement.email
        return redirect(reverse("admin:accounts_user_address", query={"email": email}))

    @only_if(lambda entitlement: not entitlement.revoked_at)
    @page("<int:pk>/move/", "Move to another address", needs=MAY_REPAIR)
    def move(self, request: StaffRequest, entitlement: Entitlement) -> HttpResponse:
        repairs.check_access(entitlement, request.user)
        parts = list(moving.order_of(entitlement))
        facts = [(part.pk, part.user_id) for part in parts]
        form = forms.MoveForm(request.POST or None)
        if shown.is_stale(request, facts):
            self.message_user(request, shown.STALE, messages.WARNING)
        elif form.carry_out(partial(moving.move_order, entitlement, by=request.user)):
            return self.done(
                request, f"Moved to {form.cleaned_data['email']}, which is being mailed.", entitlement
            )
        intro = "It keeps its terms and its reference, and the right address is mailed."
        if entitlement.user:
            intro += f" The account of {entitlement.user} loses it, with any booking or registration for it."
        return self.render(
            request,
            "form",
            f"Move the order of {entitlement.email}",
            form=form,
            intro=intro,
            rows=[part.target for part in parts[:20]],
            rows_label="What moves",
            count=len(parts),
            carried=[shown.carry(facts)],
            submit="Move",
        )

    @only_if(lambda entitlement: entitlement.valid_until and not entitlement.revoked_at)
    @page("<int:pk>/extend/", "Extend", needs=MAY_REPAIR)
    def extend_one(self, request: StaffRequest, entitlement: Entitlement) -> HttpResponse:
        form = forms.ExtensionForm(request.POST or None)
        if form.carry_out(partial(repairs.extend, entitlement, by=request.user)):
            return self.done(request, "It is extended, and they are being mailed.", entitlement)
        intro = f"Its end is now {when(entitlement.valid_until)}." if entitlement.valid_until else ""
        return self.render(request, "form", f"Extend {entitlement}", form=form, intro=intro, submit="Extend")

    @only_if(lambda entitlement: not entitlement.has_ended)
    @page("<int:pk>/invite/", "Mail it again", needs=MAY_REPAIR, post=True)
    def invite_again(self, request: StaffRequest, entitlement: Entitlement) -> HttpResponse:
        repairs.invite_again(entitlement, request.user)
        return self.done(request, "They are being mailed.", entitlement)
