from django.contrib import admin
from django.urls import include, path

from assessments.api.endpoints import api

from . import branding, machine_urls

urlpatterns = [
    path("", include("assessments.students.urls")),
    path("accounts/", include("portal.accounts.urls")),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
    path("api/", api.urls),
    path("brand.css", branding.stylesheet, name="brand_css"),
    path("logo", branding.logo, name="logo"),
    *machine_urls.urlpatterns,
]
