from django.apps import AppConfig


class InboxConfig(AppConfig):
    name = "integrations.inbox"
    verbose_name = "Inbox"
