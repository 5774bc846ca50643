"""The page for a person, and the repairs to their account. The admin of users takes them in."""

from functools import partial
from typing import TYPE_CHECKING

from django.contrib import messages
from django.contrib.auth import get_user_model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from ..admin import shown
from ..admin.base import PortalAdmin, StaffRequest
from ..admin.pages import only_if, page
from . import addresses, finding, forms, limits, merging, records, repairs

if TYPE_CHECKING:
    from portal.accounts.models import User

MAY_REPAIR = "backoffice.repair_accounts"
LONGEST_SEARCH = 254


def _typed(request: HttpRequest, name: str) -> str:
    return request.GET.get(name, "").replace("\0", "").strip()[:LONGEST_SEARCH]


class PersonPages(PortalAdmin["User"]):
    row_page = "person"

    @page("find/", "Find a person", needs="view")
    def find(self, request: HttpRequest) -> HttpResponse:
        found = finding.find(text) if (text := _typed(request, "q")) else None
        if found and len(found.people) == 1 and not found.waiting:
            return redirect(self.url("person", found.people[0].pk))
        return self.render(request, "find", "Find a person", text=text, found=found, most=finding.MOST)

    @page("address/", needs="view")
    def address(self, request: HttpRequest) -> HttpResponse:
        if not (email := _typed(request, "email").lower()):
            return redirect(self.url("find"))
        if person := get_user_model().objects.filter(email=email).first():
            return redirect(self.url("person", person.pk))
        return self.render(request, "overview", email, **records.about_address(email))

    @page("<int:pk>/overview/", needs="view")
    def person(self, request: StaffRequest, person: "User") -> HttpResponse:
        tools = self.tools(request, person) if limits.allows(person, request.user) else []
        title = person.get_full_name() or person.email
        return self.render(request, "overview", title, tools=tools, **records.about_person(person))

    @page("<int:pk>/name/", "Correct the name", needs=MAY_REPAIR)
    def rename(self, request: StaffRequest, person: "User") -> HttpResponse:
        names = {"first_name": person.first_name, "last_name": person.last_name}
        form = forms.NameForm(request.POST or None, initial=names)
        if form.carry_out(partial(repairs.rename, person, by=request.user)):
            return self.done(request, "The name is corrected.", person)
        intro = "Tests that have not begun take the new name. A certificate is corrected on its own page."
        return self.render(
            request, "form", f"Correct the name: {person}", form=form, intro=intro, submit="Correct"
        )

    @page("<int:pk>/password-link/", "Send a password link", needs=MAY_REPAIR, post=True)
    def password_link(self, request: StaffRequest, person: "User") -> HttpResponse:
        repairs.send_password_link(request, person, request.user)
        return self.done(request, f"A link is being mailed to {person}.", person)

    @only_if(lambda person: person.attempts.exists())
    @page("<int:pk>/ask-vendors/", "Ask the vendors again", needs=MAY_REPAIR, post=True)
    def ask_vendors(self, request: StaffRequest, person: "User") -> HttpResponse:
        repairs.ask_vendors_again(person, request.user)
        return self.done(request, "Their results are being fetched, and registrations tried again.", person)

    @page("<int:pk>/new-address/", "Change the address", needs=addresses.MAY_CHANGE)
    def new_address(self, request: StaffRequest, person: "User") -> HttpResponse:
        form = forms.AddressForm(request.POST or None)
        if form.carry_out(partial(addresses.propose, person, by=request.user)):
            return self.done(request, "A link is being mailed to the new address.", person)
        intro = (
            "Whoever reads the new address can take over this account, so first make sure who is asking. "
            "We mail it a link, and warn the old address. Nothing changes until the link is followed."
        )
        title = f"Change the address: {person}"
        return self.render(request, "form", title, form=form, intro=intro, submit="Send the link")

    @page("<int:pk>/new-address/withdraw/", needs=addresses.MAY_CHANGE, post=True)
    def withdraw_address(self, request: StaffRequest, person: "User") -> HttpResponse:
        addresses.withdraw(person, request.user)
        return self.done(request, "The link no longer works.", person)

    @only_if(lambda person: person.is_verified)
    @page("<int:pk>/merge/", "Merge into another account", needs="backoffice.merge_accounts")
    def merge(self, request: StaffRequest, closing: "User") -> HttpResponse:
        other, title = forms.OtherAccountForm(request.POST or None), f"Merge {closing} into another account"
        if not other.is_valid():
            intro = "This account is closed, and all that it has moves to the other. You see a preview first."
            return self.render(request, "form", title, form=other, intro=intro, submit="Preview")
        kept = other.cleaned_data["into"]
        merging.check(closing, kept, request.user)
        seen = merging.inventory(closing)
        facts = [closing.email, kept.pk, seen]
        form = forms.MergeForm(request.POST if shown.FIELD in request.POST else None)
        if shown.is_stale(request, facts):
            self.message_user(request, shown.STALE, messages.WARNING)
        elif form.carry_out(lambda reason, sure: merging.merge(closing, kept, reason, request.user, seen)):
            return self.done(request, "The accounts are merged, and both addresses are being mailed.", kept)
        carried = [("into", kept.email), shown.carry(facts)]
        preview = records.about_person(closing) | {"kept": kept, "carried": carried}
        return self.render(
            request, "merge", f"Merge {closing} into {kept}", form=form, submit="Merge", **preview
        )
