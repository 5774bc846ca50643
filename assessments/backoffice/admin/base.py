"""What the portal's admin classes share: extra pages, actions that call a rule, and long lists."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from simple_history.admin import SimpleHistoryAdmin

from assessments.catalog.refusals import Refusal

from ..mettl_forms.base import VENDOR_ERRORS, explain
from .paging import EstimatingPaginator

if TYPE_CHECKING:
    from portal.accounts.models import User

M = TypeVar("M", bound=Model)
V = TypeVar("V", bound=Callable[..., HttpResponseBase])


class StaffRequest(HttpRequest):
    user: "User"


@dataclass(frozen=True)
class Page:
    route: str
    label: str
    permission: str
    is_post: bool

    @property
    def has_object(self) -> bool:
        return "<int:pk>" in self.route


def page(route: str, label: str = "", *, needs: str = "change", post: bool = False) -> Callable[[V], V]:
    """Make a method a page, with a button on the list, or on the object if the route has `<int:pk>`.

    `needs` is a permission on this model, or a full one. Unlike Django's own change form, such a page
    runs in no transaction, and so may call a vendor.
    """

    def mark(view: V) -> V:
        view.page = Page(route, label, needs, post)  # type: ignore[attr-defined]
        return view

    return mark


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 3}))


class PortalAdmin(admin.ModelAdmin[M]):
    change_list_template = "admin/parts/list.html"
    change_form_template = "admin/parts/change.html"
    paginator = EstimatingPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    #: A search for a whole address uses this field's index, and not a scan of every search field.
    address_field = ""

    def has_delete_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return False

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

    def _pages(self) -> dict[str, Page]:
        methods = inspect.getmembers(
            type(self), lambda member: isinstance(getattr(member, "page", None), Page)
        )
        return {
            name: method.page for name, method in sorted(methods, key=lambda m: m[1].__code__.co_firstlineno)
        }

    def _may(self, request: HttpRequest, page: Page) -> bool:
        own = f"{self.opts.app_label}.{page.permission}_{self.opts.model_name}"
        return request.user.has_perm(page.permission if "." in page.permission else own)

    def get_urls(self) -> list[URLPattern]:
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        extra = [
            path(page.route, self.admin_site.admin_view(self._guard(name, page)), name=f"{prefix}_{name}")
            for name, page in self._pages().items()
        ]
        return extra + super().get_urls()

    def _guard(self, name: str, page: Page) -> Callable[..., Any]:
        def view(request: HttpRequest, pk: int | None = None) -> HttpResponseBase:
            if not self._may(request, page):
                raise PermissionDenied
            objects = [] if pk is None else [self.get_object(request, str(pk))]
            if None in objects:
                raise Http404
            if page.is_post and request.method != "POST":
                return self.back(*objects)
            try:
                return getattr(self, name)(request, *objects)
            except VENDOR_ERRORS as error:
                self.message_user(request, explain(error), messages.ERROR)
                return self.back(*objects)

        return view

    def url(self, name: str, *args: object) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{name}", args=args)

    def back(self, obj: M | None = None) -> HttpResponseRedirect:
        return HttpResponseRedirect(self.url("change", obj.pk) if obj else self.url("changelist"))

    def done(self, request: HttpRequest, message: str, obj: M | None = None) -> HttpResponseRedirect:
        self.message_user(request, message, messages.SUCCESS)
        return self.back(obj)

    def tools(self, request: HttpRequest, obj: M | None = None) -> list[tuple[Page, str]]:
        return [
            (page, self.url(name, *([obj.pk] if obj else [])))
            for name, page in self._pages().items()
            if page.label and page.has_object == (obj is not None) and self._may(request, page)
        ]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        return super().changelist_view(request, {"tools": self.tools(request), **(extra_context or {})})

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        context["tools"] = self.tools(request, context["original"]) if context.get("original") else []
        return super().render_change_form(request, context, *args, **kwargs)

    def render(self, request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
        site = self.admin_site.each_context(request)
        return TemplateResponse(
            request, f"admin/pages/{template}.html", {**site, "opts": self.opts, "title": title, **context}
        )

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

    def confirm(
        self, request: HttpRequest, rows: QuerySet[M], form_class: type[forms.Form], title: str, intro: str
    ) -> Any:
        """For an action that asks first. Returns the page that asks, or the form once it is valid."""
        form = form_class(request.POST if "confirmed" in request.POST else None)
        if form.is_valid():
            return form
        names = (ACTION_CHECKBOX_NAME, "action", "select_across")
        carried = [(name, value) for name in names for value in request.POST.getlist(name)] + [
            ("confirmed", "1")
        ]
        return self.render(
            request,
            "form",
            title,
            form=form,
            intro=intro,
            carried=carried,
            rows=rows[:20],
            count=rows.count(),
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
