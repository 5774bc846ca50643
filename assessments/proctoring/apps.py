from django.apps import AppConfig


class ProctoringConfig(AppConfig):
    name = "assessments.proctoring"
    handler_modules = ["handlers", "invitations"]
