"""Django's own sessions, users and connections, as in the first release: the yardstick must not move."""

from portal.settings import *  # noqa: F403
from portal.settings import DATABASES

ROOT_URLCONF = "benchmarks.speed.baselines.bare_page"
SESSION_ENGINE = "django.contrib.sessions.backends.db"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
DATABASES["default"]["ENGINE"] = "django.db.backends.postgresql"
