from importlib import import_module

from django.apps import AppConfig, apps
from django.utils.module_loading import module_has_submodule


class OutboxConfig(AppConfig):
    name = "integrations.outbox"
    verbose_name = "Outbox"
    handler_modules = ["mail"]

    def ready(self) -> None:
        """Load each app's handlers: the modules in its config's `handler_modules`, or else its `handlers`."""
        for app in apps.get_app_configs():
            for module in getattr(app, "handler_modules", ["handlers"]):
                if hasattr(app, "handler_modules") or module_has_submodule(app.module, module):
                    import_module(f"{app.name}.{module}")
