from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "assessments.api"
    verbose_name = "Other programs"
    handler_modules = ["feed", "webhooks.delivering"]
