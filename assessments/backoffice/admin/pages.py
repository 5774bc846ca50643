"""Pages of an admin class's own, beside Django's list and form."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst

from . import returning
from .errors import VENDOR_ERRORS, explain

M = TypeVar("M", bound=Model)
V = TypeVar("V", bound=Callable[..., HttpResponseBase])
F = TypeVar("F", bound=Callable[..., Any])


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


def only_if(applies: Callable[[Any], object]) -> Callable[[F], F]:
    """Offer an action or a page only for a row that it applies to. Its rule must still refuse the others.

    A list asks this of each row, so it should make no query.
    """

    def mark(method: F) -> F:
        method.applies = applies  # type: ignore[attr-defined]
        return method

    return mark


class AdminWithPages(admin.ModelAdmin[M]):
    change_list_template = "admin/parts/list.html"
    change_form_template = "admin/parts/change.html"
    #: The page that stands for a row, and that its other pages lead back to.
    row_page = "change"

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

    def page_for(self, request: HttpRequest, name: str) -> Page | None:
        """The page of that name, if this person may open it."""
        page = getattr(self, name).page
        return page if self._may(request, page) else None

    def applies(self, name: str, row: M) -> bool:
        condition = getattr(getattr(self, name, None), "applies", None)
        return condition is None or bool(condition(row))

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
                response = getattr(self, name)(request, *objects)
            except VENDOR_ERRORS as error:
                self.message_user(request, explain(error), messages.ERROR)
                response = self.back(*objects)
            is_done = response.get("Location") == self.back(*objects).url
            return self._returned(request, response) if is_done else response

        return view

    def _returned(self, request: HttpRequest, response: Any) -> Any:
        origin = returning.origin(request)
        return (
            HttpResponseRedirect(origin)
            if origin and isinstance(response, HttpResponseRedirect)
            else response
        )

    def response_action(self, request: HttpRequest, queryset: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().response_action(request, queryset, *args, **kwargs)
        is_done = response is not None and response.get("Location") == request.get_full_path()
        return self._returned(request, response) if is_done else response

    def response_post_save_change(self, request: HttpRequest, obj: M) -> HttpResponseRedirect:
        return self._returned(request, super().response_post_save_change(request, obj))

    def url(self, name: str, *args: object) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{name}", args=args)

    def back(self, obj: M | None = None) -> HttpResponseRedirect:
        return HttpResponseRedirect(self.url(self.row_page, obj.pk) if obj else self.url("changelist"))

    def done(self, request: HttpRequest, message: str, obj: M | None = None) -> HttpResponseRedirect:
        self.message_user(request, message, messages.SUCCESS)
        return self.back(obj)

    def tools(self, request: HttpRequest, obj: M | None = None) -> list[tuple[Page, str]]:
        links = [
            (page, self.url(name, *([obj.pk] if obj else [])))
            for name, page in self._pages().items()
            if page.label and page.has_object == (obj is not None) and self._may(request, page)
            if obj is None or self.applies(name, obj)
        ]
        is_worth_returning = request.GET and request.path == self.back(obj).url
        return (
            [(page, returning.from_here(request, url)) for page, url in links]
            if is_worth_returning
            else links
        )

    def actions_for(self, request: HttpRequest, rows: Iterable[M]) -> list[tuple[str, str]]:
        """The name and label of each action that applies to one of these rows."""
        choices = self.get_action_choices(request, [])
        return [(name, label) for name, label in choices if any(self.applies(name, row) for row in rows)]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        context = {"title": capfirst(self.opts.verbose_name_plural), "tools": self.tools(request)}
        response = super().changelist_view(request, context | (extra_context or {}))
        shown = getattr(response, "context_data", None) or {}
        if shown.get("action_form") and not shown["cl"].multi_page:  # Another page's rows can be chosen too.
            offered = self.actions_for(request, shown["cl"].result_list)
            shown["action_form"].fields["action"].choices = [("", "Choose…"), *offered]
        return response

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        if row := context.get("original"):
            actions = [
                action for action in self.actions_for(request, [row]) if self._is_for_one_row(action[0])
            ]
            context |= {
                "tools": self.tools(request, row),
                "actions": actions,
                "title": self.title_of(row),
                "subtitle": "",
            }
        return super().render_change_form(request, context, *args, **kwargs)

    def title_of(self, row: M) -> str:
        return str(row)

    def _is_for_one_row(self, action: str) -> bool:
        """An export is for a list, and Django's form has a button of its own for deleting."""
        return list(getattr(getattr(self, action, None), "allowed_permissions", [])) == ["change"]

    def render(self, request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
        common = self.admin_site.each_context(request) | {
            "opts": self.opts,
            "title": title,
            "preserved_filters": self.get_preserved_filters(request),
            "way_back": returning.origin(request) or self._parent(request),
        }
        return TemplateResponse(request, f"admin/pages/{template}.html", common | context)

    def _parent(self, request: HttpRequest) -> str:
        """The row or the list from which a page is reached."""
        if pk := request.resolver_match and request.resolver_match.kwargs.get("pk"):
            return self.url(self.row_page, pk)
        return request.get_full_path() if request.path == self.url("changelist") else self.url("changelist")
