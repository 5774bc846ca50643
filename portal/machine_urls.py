from django.urls import path

from integrations.inbox.urls import urlpatterns as webhooks

from .operations import health, metrics, proxy

urlpatterns = [
    *webhooks,
    path("healthz", health.healthz),
    path("readyz", health.readyz),
    path("metrics", metrics.metrics),
    path("proxy-check", proxy.proxy_check),
]
