from django.urls import path

from . import views

urlpatterns = [
    path("profile/", views.profile, name="profile"),
    path("data/", views.download_data, name="download_data"),
    path("erasure/", views.erasure, name="erasure"),
]
