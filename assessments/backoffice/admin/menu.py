"""The admin's menu, by the job that someone has come to do and not by Django's apps."""

from collections.abc import Iterator
from typing import Any

from django.contrib.admin import AdminSite
from django.http import HttpRequest

from .pages import AdminWithPages

#: An entry is a model's list, or after a colon one of its admin's pages.
JOBS = {
    "Help someone": ["accounts.user:find", "accounts.user", "backoffice.repair", "backoffice.erasure"],
    "Give access": [
        "entitlements.entitlement",
        "backoffice.rosterimport",
        "entitlements.plan",
        "entitlements.voucherbatch",
        "entitlements.refund",
    ],
    "Sell": ["orders.order", "orders.price", "orders.order:takings", "orders.order:transfer"],
    "Run exams": ["backoffice.review:live_board", "backoffice.review", "bookings.booking"],
    "Run a cohort": ["cohorts.cohort", "cohorts.act"],
    "Handle results": ["attempts.attempt", "certificates.certificate", "attempts.attempt:export"],
    "Set up tests": ["catalog.offering", "catalog.run", "catalog.assessment", "catalog.schedule"],
    "Manage sign-in": [
        "auth.group",
        "mfa.authenticator",
        "socialaccount.socialaccount",
    ],
    "Connect programs": ["backoffice.apitoken", "api.endpoint", "api.delivery"],
    "Watch the site": ["outbox.job", "inbox.event", "outbox.tally"],
}
#: For a model that `JOBS` does not name.
REST = "More"


def by_job(site: AdminSite, request: HttpRequest, apps: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Django's list of apps, which has only what this person may open, regrouped in the same shape."""
    lists = {model["model"]._meta.label_lower: model for app in apps for model in app["models"]}
    placed = {entry for entries in JOBS.values() for entry in entries}
    jobs = JOBS | {REST: [label for label in lists if label not in placed]}
    found = {job: list(_links(site, request, entries, lists)) for job, entries in jobs.items()}
    return [{"name": job, "models": links} for job, links in found.items() if links]


def _links(
    site: AdminSite, request: HttpRequest, entries: list[str], lists: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    for entry in entries:
        label, _, name = entry.partition(":")
        if label not in lists:
            continue
        model_admin = site.get_model_admin(lists[label]["model"])
        if not name:
            yield lists[label]
        elif isinstance(model_admin, AdminWithPages) and (page := model_admin.page_for(request, name)):
            yield {"name": page.label, "admin_url": model_admin.url(name)}
