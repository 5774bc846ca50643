from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate

GROUPS = {
    "Reviewers": ["review_attempt", "view_review"],
    "Entitlement managers": [
        *(
            f"{action}_{model}"
            for model in ("entitlement", "plan", "refund", "voucherbatch", "rosterimport", "apitoken")
            for action in ("view", "add", "change")
        ),
        *("repair_access", "view_cohort", "view_act"),
    ],
    "Support": ["view_user", "view_entitlement", "view_repair", "repair_access", "repair_accounts"],
    # Support sees no marks, and these two can hand a student's results to any mailbox.
    "Account recovery": ["view_user", "view_repair", "change_addresses", "merge_accounts"],
}


class BackofficeConfig(AppConfig):
    name = "assessments.backoffice"
    verbose_name = "Back office"
    handler_modules = ["exams.exam_day", "privacy.erasing", "rosters.uploads"]

    def ready(self) -> None:
        # `auth` is listed after our apps, so their permissions exist by the time of its signal.
        post_migrate.connect(create_groups, sender=apps.get_app_config("auth"))


def create_groups(**kwargs: Any) -> None:
    groups, permissions = apps.get_model("auth.Group").objects, apps.get_model("auth.Permission").objects
    for name, codenames in GROUPS.items():
        groups.get_or_create(name=name)[0].permissions.add(*permissions.filter(codename__in=codenames))
