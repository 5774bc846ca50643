from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "assessments.certificates"
    handler_modules = ["issuing", "rejudging", "renewals"]
