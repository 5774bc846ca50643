"""Pages of an admin class's own, beside Django's list and form."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse

from ..catalog.mettl_forms.base import VENDOR_ERRORS, explain

M = TypeVar("M", bound=Model)
V = TypeVar("V", bound=Callable[..., HttpResponseBase])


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


class AdminWithPages(admin.ModelAdmin[M]):
    change_list_template = "admin/parts/list.html"
    change_form_template = "admin/parts/change.html"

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
