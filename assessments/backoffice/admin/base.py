"""What the portal's admin classes share: actions that call a rule, and long lists."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypeVar

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.exceptions import PermissionDenied
from django.db.models import JSONField, Model, QuerySet, TextField
from django.http import Http404, HttpRequest, HttpResponse
from simple_history.admin import SimpleHistoryAdmin

from assessments.catalog.refusals import Refusal

from . import returning, shown
from .pages import AdminWithPages
from .pagination import EstimatingPaginator

if TYPE_CHECKING:
    from portal.accounts.models import User

M = TypeVar("M", bound=Model)


class StaffRequest(HttpRequest):
    user: "User"


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 3}))


def _plausible(moment: datetime) -> None:
    """The last day of 9999 is in the year 10000 somewhere, which Python cannot write."""
    if not 2000 <= moment.year < 9000:
        raise forms.ValidationError("The year must be from 2000 to 8999. For no limit, leave it empty.")


class PortalAdmin(AdminWithPages[M]):
    paginator = EstimatingPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    #: A search for a whole address uses this field's index, and not a scan of every search field.
    address_field = ""

    def has_delete_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """Django lets a list's address filter by any column, which would spell out a link or a payload."""
        texts = [f.name for f in self.opts.concrete_fields if isinstance(f, TextField | JSONField)]
        return lookup.split("__")[0] not in texts and super().lookup_allowed(lookup, value, request)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if isinstance(field, forms.SplitDateTimeField):
            field.validators.append(_plausible)
        return field

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[M], search_term: str
    ) -> tuple[QuerySet[M], bool]:
        term = search_term.strip().lower()
        if (
            self.address_field
            and "@" in term
            and (exact := queryset.filter(**{self.address_field: term})).exists()
        ):
            return exact, False
        return super().get_search_results(request, queryset, search_term)

    def test_or_plan(self, row: Any) -> str:
        """A column, for rows that have a `target`."""
        return str(row.target)

    def apply(self, request: HttpRequest, rows: Iterable[M], rule: Callable[[M], object], done: str) -> None:
        """Call a rule on each row, and report those that it refuses."""
        count, refusals = 0, []
        for row in rows:
            try:
                rule(row)
                count += 1
            except Refusal as refusal:
                refusals.append(f"{row}: {refusal}")
        if count:
            self.message_user(request, f"{done}: {count}.", messages.SUCCESS)
        for text in refusals[:10] + ([f"{len(refusals) - 10} more were refused."] if refusals[10:] else []):
            self.message_user(request, text, messages.WARNING)

    def facts_of(self, row: M) -> object:
        """What a confirmation rests on. Narrow it where fields change by themselves, to no purpose."""
        return [field.value_from_object(row) for field in self.opts.concrete_fields]

    def line_of(self, row: M) -> str:
        """How a confirmation names a row."""
        return str(row)

    def confirm(
        self,
        request: HttpRequest,
        rows: QuerySet[M],
        form_class: Callable[[Any], forms.Form],
        title: str,
        intro: str,
    ) -> Any:
        """For an action that asks first. Returns the page that asks, or the form once it is valid.

        It asks again if the choice of rows, the facts of one, or the `intro` is not what the page showed.
        """
        facts = [intro, {row.pk: shown.digest(self.facts_of(row)) for row in rows}]
        form = form_class(request.POST if "confirmed" in request.POST else None)
        if form.is_bound and shown.is_stale(request, facts):
            self.message_user(request, shown.STALE, messages.WARNING)
        elif form.is_valid():
            return form
        names = (ACTION_CHECKBOX_NAME, "action", "select_across", returning.FIELD)
        carried = [(name, value) for name in names for value in request.POST.getlist(name)]
        return self.render(
            request,
            "form",
            title,
            form=form,
            intro=intro,
            carried=[*carried, ("confirmed", "1"), shown.carry(facts)],
            rows=[self.line_of(row) for row in rows[:20]],
            count=len(rows),
            submit=title,
        )


class ReadOnlyAdmin(PortalAdmin[M]):
    """Its rows change only by actions and pages, which need the model's change permission."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return obj is None and super().has_change_permission(request)


class DetailAdmin(ReadOnlyAdmin[M]):
    """Shows a row on a page of its own making, in place of a form."""

    def detail(self, request: HttpRequest, obj: M, /) -> HttpResponse:
        raise NotImplementedError

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (obj := self.get_object(request, object_id)) is None:
            raise Http404
        return self.detail(request, obj)


class AuditedAdmin(PortalAdmin[M], SimpleHistoryAdmin):
    """History shows who changed what. Reverting is off, because it would go round the rules."""

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method == "POST":
            raise PermissionDenied
        return super().history_form_view(request, *args, **kwargs)
