from importlib import import_module
from pkgutil import walk_packages

from django.contrib.admin import apps

from assessments import backoffice


class BackofficeAdminConfig(apps.AdminConfig):
    default_site = "assessments.backoffice.admin.site.BackofficeSite"

    def ready(self) -> None:
        """Each job's folder registers its own pages, in modules named `*_admin`."""
        super().ready()
        for module in walk_packages(backoffice.__path__, f"{backoffice.__name__}."):
            if module.name.endswith("_admin"):
                import_module(module.name)
