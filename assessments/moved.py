"""Released import paths whose code has moved. Each still works, with a deprecation warning."""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

#: From the released path to today's: a whole module, or `module:name` for a name that left its module.
MOVED = {
    "assessments.attempts.access": "assessments.attempts.acts.access",
    "assessments.attempts.allowance": "assessments.attempts.rules.allowance",
    "assessments.attempts.appeals": "assessments.attempts.acts.appeals",
    "assessments.attempts.cadence": "assessments.attempts.rules.cadence",
    "assessments.attempts.callbacks": "assessments.attempts.sync.callbacks",
    "assessments.attempts.certificates": "assessments.certificates.drawing",
    "assessments.attempts.decisions": "assessments.attempts.acts.decisions",
    "assessments.attempts.details": "assessments.attempts.rules.details",
    "assessments.attempts.details:remember": "assessments.attempts.acts.starting:remember",
    "assessments.attempts.discovery": "assessments.attempts.sync.discovery",
    "assessments.attempts.eligibility": "assessments.attempts.rules.eligibility",
    "assessments.attempts.eligibility:standings": "assessments.attempts.rules.standings:standings",
    "assessments.attempts.fetching": "assessments.attempts.sync.fetching",
    "assessments.attempts.forms": "assessments.students.forms",
    "assessments.attempts.handlers": "assessments.attempts.apps",
    "assessments.attempts.marks": "assessments.attempts.sync.marks",
    "assessments.attempts.observing": "assessments.attempts.sync.observing",
    "assessments.attempts.proctored": "assessments.attempts.sync.proctored",
    "assessments.attempts.progress": "assessments.students.progress",
    "assessments.attempts.progress:can_start_afresh": "assessments.attempts.rules.eligibility:can_start_afresh",
    "assessments.attempts.registration": "assessments.attempts.sync.registration",
    "assessments.attempts.registration:NEEDS_LINK": "assessments.attempts.sync.line:NEEDS_LINK",
    "assessments.attempts.reminders": "assessments.notices.reminders",
    "assessments.attempts.reports": "assessments.attempts.sync.reports",
    "assessments.attempts.retakes": "assessments.attempts.sync.retakes",
    "assessments.attempts.settling": "assessments.attempts.acts.settling",
    "assessments.attempts.starting": "assessments.attempts.acts.starting",
    "assessments.attempts.starting:EXTRA_TIME": "assessments.attempts.acts.renewing:EXTRA_TIME",
    "assessments.attempts.starting:can_register_anew": "assessments.attempts.rules.drift:can_register_anew",
    "assessments.attempts.templatetags": "assessments.students.templatetags",
    "assessments.attempts.templatetags.portal": "assessments.students.templatetags.portal",
    "assessments.attempts.templatetags.portal:span": "assessments.catalog.wording:span",
    "assessments.attempts.transitions": "assessments.attempts.acts.transitions",
    "assessments.attempts.urls": "assessments.students.urls",
    "assessments.attempts.views": "assessments.students.views",
    "assessments.attempts.views.attempts": "assessments.students.views.attempts",
    "assessments.attempts.views.offerings": "assessments.students.views.offerings",
    "assessments.attempts.views.requests": "assessments.students.views.requests",
    "assessments.attempts.views.results": "assessments.students.views.results",
    "assessments.attempts.views.results:certificate": "assessments.students.views.certificates:certificate",
    "assessments.attempts.views.results:pdf_response": "assessments.attempts.downloads:pdf_response",
    "assessments.attempts.views.results:verify_certificate": (
        "assessments.students.views.certificates:verify_certificate"
    ),
    "assessments.attempts.visibility": "assessments.attempts.rules.visibility",
    "assessments.attempts.wording": "assessments.catalog.wording",
    "assessments.attempts.work:REMIND": "assessments.notices.work:REMIND",
    "assessments.backoffice.admin.assessments": "assessments.backoffice.catalog.assessments_admin",
    "assessments.backoffice.admin.attempts": "assessments.backoffice.results.attempts_admin",
    "assessments.backoffice.admin.entitlements": "assessments.backoffice.access.entitlements_admin",
    "assessments.backoffice.admin.erasures": "assessments.backoffice.privacy.erasures_admin",
    "assessments.backoffice.admin.offerings": "assessments.backoffice.catalog.offerings_admin",
    "assessments.backoffice.admin.plumbing": "assessments.backoffice.monitoring.plumbing_admin",
    "assessments.backoffice.admin.reviews": "assessments.backoffice.results.reviews_admin",
    "assessments.backoffice.admin.rosters": "assessments.backoffice.rosters.rosters_admin",
    "assessments.backoffice.admin.schedules": "assessments.backoffice.catalog.schedules_admin",
    "assessments.backoffice.admin.shop": "assessments.backoffice.access.shop_admin",
    "assessments.backoffice.api": "assessments.api.endpoints",
    "assessments.backoffice.attention": "assessments.backoffice.monitoring.attention",
    "assessments.backoffice.board": "assessments.backoffice.exams.board",
    "assessments.backoffice.config": "assessments.backoffice.admin.config",
    "assessments.backoffice.erasing": "assessments.backoffice.privacy.erasing",
    "assessments.backoffice.exam_day": "assessments.backoffice.exams.exam_day",
    "assessments.backoffice.exports": "assessments.backoffice.reporting.exports",
    "assessments.backoffice.granting": "assessments.attempts.acts.granting",
    "assessments.backoffice.granting:MAILS_PER_SECOND": "assessments.backoffice.rosters.importing:MAILS_PER_SECOND",
    "assessments.backoffice.granting:ROSTER_TRIES": "assessments.backoffice.rosters.importing:ROSTER_TRIES",
    "assessments.backoffice.granting:announce": "assessments.notices.announcements:announce",
    "assessments.backoffice.granting:import_roster": "assessments.backoffice.rosters.importing:import_roster",
    "assessments.backoffice.handlers": "assessments.backoffice.apps",
    "assessments.backoffice.mettl_forms": "assessments.backoffice.catalog.mettl_forms",
    "assessments.backoffice.mettl_forms.account": "assessments.backoffice.catalog.mettl_forms.account",
    "assessments.backoffice.mettl_forms.assessments": "assessments.backoffice.catalog.mettl_forms.assessments",
    "assessments.backoffice.mettl_forms.base": "assessments.backoffice.catalog.mettl_forms.base",
    "assessments.backoffice.mettl_forms.base:PLAIN_WORDS": "assessments.backoffice.admin.errors:PLAIN_WORDS",
    "assessments.backoffice.mettl_forms.schedules": "assessments.backoffice.catalog.mettl_forms.schedules",
    "assessments.backoffice.personal_data": "assessments.backoffice.privacy.personal_data",
    "assessments.backoffice.publishing": "assessments.backoffice.catalog.publishing",
    "assessments.backoffice.site": "assessments.backoffice.admin.site",
    "assessments.backoffice.spreadsheets": "assessments.backoffice.reporting.spreadsheets",
    "assessments.backoffice.statistics": "assessments.backoffice.reporting.statistics",
    "assessments.backoffice.templatetags.backoffice:next_step": "assessments.students.progress:next_step",
    "assessments.backoffice.timeline": "assessments.backoffice.results.timeline",
    "assessments.backoffice.uploads": "assessments.backoffice.rosters.uploads",
    "assessments.backoffice.work:ANNOUNCE": "assessments.notices.work:ANNOUNCE",
    "assessments.backoffice.work:ATTACH": "assessments.attempts.work:ATTACH",
    "assessments.proctoring.analysis:Sitting": "assessments.proctoring.analysis:MettlTimes",
    "assessments.proctoring.handlers:invite": "assessments.proctoring.invitations:invite",
    "integrations.outbox.handlers": "integrations.outbox.apps",
    "portal.backups": "portal.operations.backups",
    "portal.diagnosis": "portal.operations.diagnosis",
    "portal.health": "portal.operations.health",
    "portal.metrics": "portal.operations.metrics",
    "portal.processes": "portal.operations.processes",
}


def _names_that_left() -> dict[str, dict[str, str]]:
    """For each of today's modules, the released path of each name that it no longer has."""
    found: dict[str, dict[str, str]] = {}
    for old in MOVED:
        module, _, name = old.partition(":")
        if name:
            found.setdefault(MOVED.get(module, module), {})[name] = old
    return found


_LEFT = _names_that_left()


def _warn(old: str) -> None:
    warnings.warn(f"{old} has moved to {MOVED[old]}.", DeprecationWarning, stacklevel=3)


def _follow(module: str, name: str) -> Any:
    if (old := _LEFT[module].get(name)) is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    _warn(old)
    return resolve_name(MOVED[old])


class _Alias(Loader):
    """The old path is the new module itself, so its state is shared and patching either patches both."""

    def exec_module(self, module: ModuleType) -> None:
        if not module.__name__.endswith(".templatetags"):  # Django itself looks for that in every app.
            _warn(module.__name__)
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


class _WithNamesThatLeft(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_follow, module.__name__)
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _Alias())
        if name in _LEFT and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithNamesThatLeft(name, spec.origin)
            return spec
        return None


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
