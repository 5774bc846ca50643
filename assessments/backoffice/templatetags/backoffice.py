from typing import Any

from django import template
from django.contrib import admin
from django.db.models import Model

from integrations.mettl.sittings import says_nothing

from ..admin.pages import AdminWithPages, Page
from ..admin.returning import from_here
from ..monitoring.attention import needs_a_person
from ..monitoring.today import figures

register = template.Library()
register.simple_tag(needs_a_person)
register.simple_tag(figures)


@register.filter
def finding(words: str) -> str:
    """What Mettl found, or the admin's empty value where it had nothing to say."""
    return admin.site.empty_value_display if says_nothing(words) else words


@register.simple_tag(takes_context=True)
def tools_of(context: Any, row: Model, needs: str) -> list[tuple[Page, str]]:
    """Those buttons of another admin's row that need this permission, each leading back to this page."""
    request, its_admin = context["request"], admin.site.get_model_admin(type(row))
    tools = its_admin.tools(request, row) if isinstance(its_admin, AdminWithPages) else []
    return [(page, from_here(request, url)) for page, url in tools if page.permission == needs]


@register.simple_tag
def current_entry(jobs: list[dict[str, Any]], path: str) -> str:
    """The address of the menu's nearest entry: Takings, say, and not also Orders."""
    urls = [entry.get("admin_url") or "" for job in jobs for entry in job["models"]]
    return max((url for url in urls if path.startswith(url)), key=len, default="")
