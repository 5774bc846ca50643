from django.urls import path, re_path

from . import codes, entrance, views

urlpatterns = [
    path("profile/", views.profile, name="profile"),
    path("data/", views.download_data, name="download_data"),
    path("erasure/", views.erasure, name="erasure"),
    path("new-address/<str:token>/", views.confirm_new_address, name="confirm_new_address"),
    path("signup/mend/", entrance.MendAddress.as_view(), name="mend_address"),
    # These stand before allauth's own routes at the same addresses.
    path("login/", entrance.SignIn.as_view(), name="account_login"),
    path("login/code/", codes.AskForCode.as_view()),
    path("login/code/confirm/", codes.TypeCode.as_view()),
    path("signup/", entrance.SignUp.as_view(), name="account_signup"),
    path("confirm-email/", entrance.check_your_mail),
    re_path(r"^confirm-email/(?P<key>[-:\w]+)/$", entrance.Verify.as_view()),
    path("password/reset/", entrance.AskForReset.as_view()),
    re_path(r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$", entrance.Reset.as_view()),
]
