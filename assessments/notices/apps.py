from django.apps import AppConfig


class NoticesConfig(AppConfig):
    name = "assessments.notices"
    handler_modules = ["announcements", "dates", "lapsing", "reminders"]
