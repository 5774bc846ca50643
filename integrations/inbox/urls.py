from django.urls import re_path

from . import views
from .models import Source

# The last slash is optional, because a redirect would lose the event for good.
urlpatterns = [
    re_path(
        r"^webhooks/mettl/(?P<secret>[^/]+)/(?P<kind>start|finish|graded|resume)/?$",
        views.mettl,
        name="mettl_callback",
    ),
    re_path(r"^webhooks/examunit/?$", views.examunit, name="examunit_webhook"),
    re_path(r"^webhooks/stripe/?$", views.payment, {"source": Source.STRIPE}, name="stripe_webhook"),
    re_path(r"^webhooks/razorpay/?$", views.payment, {"source": Source.RAZORPAY}, name="razorpay_webhook"),
]
