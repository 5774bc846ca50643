from django.apps import AppConfig


class CohortsConfig(AppConfig):
    name = "assessments.cohorts"
    handler_modules = ["acts"]
