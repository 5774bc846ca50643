from django.contrib.admin import apps


class BackofficeAdminConfig(apps.AdminConfig):
    default_site = "assessments.backoffice.site.BackofficeSite"
