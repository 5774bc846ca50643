from django.apps import AppConfig


class AttemptsConfig(AppConfig):
    name = "assessments.attempts"
    handler_modules = [
        "acts.granting",
        "acts.settling",
        "acts.tending",
        "sync.attendance",
        "sync.callbacks",
        "sync.discovery",
        "sync.fetching",
        "sync.proctored",
        "sync.rechecking",
        "sync.registration",
        "sync.reports",
        "sync.retakes",
    ]
