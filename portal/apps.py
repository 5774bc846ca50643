from importlib import import_module

from django.apps import AppConfig


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        import_module("portal.celery")  # Makes it the current Celery app, in every kind of process.
        import_module("portal.operations.failures")
