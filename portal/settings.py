"""The one settings file. docs/settings.md describes each variable."""

import hashlib
import hmac
import os
import re
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import django_stubs_ext
from django.conf import global_settings
from django.core.exceptions import ImproperlyConfigured

from integrations.examunit.client import API_URL as EXAMUNIT_DEFAULT_URL
from integrations.mettl.reports import HOSTS as METTL_DEFAULT_HOSTS
from integrations.payments.razorpay import API_URL as RAZORPAY_DEFAULT_URL
from integrations.payments.stripe import API_URL as STRIPE_DEFAULT_URL

from . import environment
from .environment import PACKAGE, env, flag, items, number, parsed, text, url

django_stubs_ext.monkeypatch()
environment.load()

# The site

DEBUG = flag("DEBUG")
DATA_DIR = environment.private_folder(environment.data_dir())
BASE_URL = url(
    "BASE_URL",
    f"http://127.0.0.1:{text('PORT', '8000')}",
    paths=("",),
    expected="an address with no path, such as https://tests.example.org",
)
_base = urlsplit(BASE_URL)
SECRET_KEY = text("SECRET_KEY") or environment.generated_secret(DATA_DIR / "secret_key")
SECRET_KEY_FALLBACKS = items("SECRET_KEY_FALLBACKS")

SITE_NAME = text("SITE_NAME", "Candidate Portal")
SITE_LOGO = environment.HOME / text("SITE_LOGO") if text("SITE_LOGO") else None
SITE_COLOUR = "#" + text("SITE_COLOUR", "0f5e6b").removeprefix("#")
if not re.fullmatch(r"#[0-9a-fA-F]{6}", SITE_COLOUR):
    raise ImproperlyConfigured("SITE_COLOUR must be six hexadecimal digits, such as 0f5e6b.")
SUPPORT_EMAIL = text("SUPPORT_EMAIL")
PRIVACY_URL = environment.page_url("PRIVACY_URL")
TERMS_URL = environment.page_url("TERMS_URL")
FONT_DIR = environment.HOME / text("FONT_DIR") if text("FONT_DIR") else None
SYSTEM_FONT_DIRS = [Path("/usr/local/share/fonts"), Path("/usr/share/fonts"), Path("/System/Library/Fonts")]

INSTALLED_APPS = [
    "portal",
    "assessments.catalog",
    "assessments.entitlements",
    "assessments.proctoring",
    "assessments.bookings",
    "assessments.attempts",
    "assessments.notices",
    "assessments.certificates",
    "assessments.orders",
    "assessments.cohorts",
    "assessments.backoffice",
    "assessments.api",
    "assessments.students",
    "integrations.inbox",
    "integrations.outbox",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "simple_history",
    "portal.accounts",  # After allauth, whose admin pages it takes out.
    "assessments.backoffice.admin.config.BackofficeAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]
MIDDLEWARE = [
    "portal.middleware.machine_routes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "portal.accounts.middleware.preferences",
    "portal.accounts.middleware.staff_two_factor",
]
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
FORM_RENDERER = "portal.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [PACKAGE.parent / "templates" if environment.IS_CHECKOUT else PACKAGE / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.branding.context",
            ]
        },
    }
]
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # Served from where they are installed: there is no build step.

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español"), ("ar", "العربية")]
FORMAT_MODULE_PATH = "portal.locale"
LOCALE_PATHS = [PACKAGE / "locale"]
TIME_ZONE = parsed("TIME_ZONE", "UTC", lambda name: ZoneInfo(name).key, "a zone such as Asia/Kolkata")

# Storage

DATABASES = {"default": environment.database(DATA_DIR / "portal.sqlite3")}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
_options = DATABASES["default"].setdefault("OPTIONS", {})
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # Without IMMEDIATE, a transaction that reads and then writes fails at once when another one writes.
    _options |= {"timeout": 20, "transaction_mode": "IMMEDIATE", "init_command": "PRAGMA journal_mode=WAL"}
else:
    _options.setdefault("connect_timeout", 5)
    # A pooler in transaction mode loses them between fetches. Django opens one even for a form's choices.
    DATABASES["default"]["DISABLE_SERVER_SIDE_CURSORS"] = True
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# In the database, so that all processes share it and it does not depend on the broker.
CACHES: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "portal_cache",
        "OPTIONS": {"MAX_ENTRIES": 20_000},
    },
    # For markup that depends on nothing that is stored.
    "template_fragments": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
}

MEDIA_ROOT = DATA_DIR / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if text("S3_BUCKET"):
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": text("S3_BUCKET"),
            "endpoint_url": url("S3_ENDPOINT_URL", "") if text("S3_ENDPOINT_URL") else None,
        },
    }
WEBHOOKS_ALLOW_PRIVATE = flag("WEBHOOKS_ALLOW_PRIVATE")
EVENT_RETENTION_DAYS = number("EVENT_RETENTION_DAYS", 90)

# Security

_https = _base.scheme == "https"
ALLOWED_HOSTS = [_base.netloc.removesuffix(f":{_base.port}"), "localhost", "127.0.0.1", "[::1]"]
CSRF_TRUSTED_ORIGINS = [BASE_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _https
SECURE_SSL_HOST = _base.netloc
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _https else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
# The portal speaks plain HTTP, so an HTTPS address means that a proxy stands before it.
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _https else None
ALLAUTH_TRUSTED_PROXY_COUNT = int(number("PROXY_COUNT", int(_https), least=0))
METRICS_TOKEN = text("METRICS_TOKEN")

OIDC_ISSUER = url("OIDC_ISSUER", "") if text("OIDC_ISSUER") else ""
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
        # Browsers hold a form's redirects to this too. The launch is a link, so no vendor is listed.
        "form-action": ["'self'"],
    }
}

NINJA_PAGINATION_MAX_LIMIT = 500
NINJA_PAGINATION_MAX_OFFSET = 10**9
SIMPLE_HISTORY_REVERT_DISABLED = True

# Accounts

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["portal.accounts.backends.Backend"]
SESSION_ENGINE = "portal.accounts.sessions"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"portal.accounts.validators.{name}Validator"} for name in ("MinimumLength", "CommonPassword")
]
PASSWORD_PASSES = int(number("PASSWORD_PASSES", 2, least=2))
PASSWORD_MEMORY_MIB = int(number("PASSWORD_MEMORY_MIB", 19, least=19))
PASSWORD_HASHERS = [
    "portal.accounts.hashers.Argon2",
    *(hasher for hasher in global_settings.PASSWORD_HASHERS if "Argon2" not in hasher),
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.accounts.adapter.AccountAdapter"
MFA_ADAPTER = "portal.accounts.adapter.TwoFactorAdapter"
SOCIALACCOUNT_ADAPTER = "portal.accounts.adapter.ProviderAdapter"
ACCOUNT_SIGNUP_FORM_CLASS = "portal.accounts.signup.NameForm"
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_LOGIN_BY_CODE_ENABLED = True
ACCOUNT_LOGIN_BY_CODE_TIMEOUT = 10 * 60
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_DEFAULT_HTTP_PROTOCOL = _base.scheme
# Tight for one account and loose for one IP address, which a whole exam hall may share.
ACCOUNT_RATE_LIMITS = {
    "login": "2000/m/ip",
    "login_failed": "300/m/ip,5/5m/key",
    "request_login_code": "1000/m/ip,3/5m/key",
    "signup": "300/m/ip",
    "confirm_email": "1/3m/key",
    "reset_password": "300/m/ip,5/m/key",
    "reset_password_from_key": "300/m/ip",
    "buy": "20/10m/user",
    "check_order": "10/m/user",
    "redeem_voucher": "10/10m/user,1000/10m/ip",
}
MFA_TOTP_ISSUER = SITE_NAME
MFA_TOTP_TOLERANCE = 1
STAFF_TWO_FACTOR = flag("STAFF_TWO_FACTOR")
SOCIALACCOUNT_EMAIL_AUTHENTICATION = SOCIALACCOUNT_EMAIL_AUTHENTICATION_AUTO_CONNECT = True
_provider = {
    "provider_id": "sso",
    "name": text("OIDC_NAME", "Single sign-on"),
    "client_id": text("OIDC_CLIENT_ID"),
    "secret": text("OIDC_CLIENT_SECRET"),
    "settings": {"server_url": OIDC_ISSUER, "oauth_pkce_enabled": True},
}
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_provider] if OIDC_ISSUER else []}}
SOCIALACCOUNT_LOGIN_ON_GET = True  # A link, because `form-action` would stop a form's redirect.

# Mail

vars().update(parsed("EMAIL_URL", "consolemail://", env.email_url_config, "a URL such as smtp+tls://…"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = text("EMAIL_FROM") or SUPPORT_EMAIL or f"portal@{_base.hostname}"

# Vendors

METTL_API_URL = url(
    "METTL_API_URL",
    "https://api.mettl.com/v2",
    paths=("/v1", "/v2"),
    expected="an address ending in /v1 or /v2",
)
METTL_PUBLIC_KEY = text("METTL_PUBLIC_KEY")
METTL_PRIVATE_KEY = text("METTL_PRIVATE_KEY")
METTL_REPORT_HOSTS = [host.lower() for host in items("METTL_REPORT_HOSTS")] or list(METTL_DEFAULT_HOSTS)
METTL_POLL_SECONDS = number("METTL_POLL_SECONDS", 60)
METTL_CALLS_PER_SECOND = number("METTL_CALLS_PER_SECOND", 10)
# Derived, so that every replica agrees on it and rotating SECRET_KEY rotates it too.
METTL_CALLBACK_SECRETS = [
    hmac.digest(key.encode(), b"mettl callbacks", "sha256").hex()[:40]
    for key in [SECRET_KEY, *SECRET_KEY_FALLBACKS]
]
EXAMUNIT_API_URL = url("EXAMUNIT_API_URL", EXAMUNIT_DEFAULT_URL)
EXAMUNIT_ACCESS_KEY = text("EXAMUNIT_ACCESS_KEY")
EXAMUNIT_SECRET_KEY = text("EXAMUNIT_SECRET_KEY")
EXAMUNIT_WEBHOOK_SECRETS = [EXAMUNIT_SECRET_KEY, *items("EXAMUNIT_SECRET_KEY_FALLBACKS")]
STRIPE_API_URL = url("STRIPE_API_URL", STRIPE_DEFAULT_URL, paths=("",), expected="an address with no path")
STRIPE_SECRET_KEY = text("STRIPE_SECRET_KEY")
STRIPE_WEBHOOK_SECRET = text("STRIPE_WEBHOOK_SECRET")
STRIPE_WEBHOOK_SECRET_FALLBACKS = items("STRIPE_WEBHOOK_SECRET_FALLBACKS")
RAZORPAY_API_URL = url("RAZORPAY_API_URL", RAZORPAY_DEFAULT_URL)
RAZORPAY_KEY_ID = text("RAZORPAY_KEY_ID")
RAZORPAY_KEY_SECRET = text("RAZORPAY_KEY_SECRET")
RAZORPAY_WEBHOOK_SECRET = text("RAZORPAY_WEBHOOK_SECRET")
RAZORPAY_WEBHOOK_SECRET_FALLBACKS = items("RAZORPAY_WEBHOOK_SECRET_FALLBACKS")
VENDOR_TIMEOUT_SECONDS = number("VENDOR_TIMEOUT_SECONDS", 15)

# Background work

REDIS_URL = environment.redis_url()
BROKER_SOCKET = DATA_DIR / "run" / "broker.sock"
if len(bytes(BROKER_SOCKET)) > 100:  # The limit of a socket's path.
    _digest = hashlib.sha256(bytes(DATA_DIR)).hexdigest()[:16]
    BROKER_SOCKET = Path(tempfile.gettempdir()) / f"portal-{os.getuid()}-{_digest}" / "broker.sock"
WEB_WORKERS = int(number("WEB_WORKERS", 2, least=1))
WEB_CONNECTIONS = 4096  # For each of them.
WORKER_THREADS = {"urgent": 6, "events": 1, "routine": 4, "bulk": 3, "mail": 2, "payments": 3, "webhooks": 3}
OUTBOX_WAKES_WORKERS = True
HEARTBEAT_FILE = text("HEARTBEAT_FILE")

CELERY_BROKER_URL = re.sub("^unix:", "redis+socket:", REDIS_URL or f"unix://{BROKER_SOCKET}")
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {queue: {"routing_key": queue} for queue in WORKER_THREADS}
CELERY_TASK_DEFAULT_QUEUE = "routine"
CELERY_WORKER_POOL = "threads"  # The work is waiting for vendors.
CELERY_WORKER_CONCURRENCY = sum(WORKER_THREADS.values()) + 2
# With any prefetch limit the threads pool stalls until its acknowledgements are flushed, seconds later.
CELERY_WORKER_PREFETCH_MULTIPLIER = 0
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_DB_REUSE_MAX = 10**9  # Otherwise Celery reconnects for every task. Tasks drop stale connections.
CELERY_BEAT_SCHEDULER = "portal.operations.beat:Scheduler"

# Logs

SENTRY_DSN = text("SENTRY_DSN")
if SENTRY_DSN and not re.fullmatch(r"https?://\w+(:\w+)?@[\w.-]+(:\d{1,5})?(/[\w.-]+)*/\d+", SENTRY_DSN):
    raise ImproperlyConfigured("SENTRY_DSN must be an address such as https://key@sentry.example.org/1.")
REDACTED_VALUES = [
    value
    for value in [
        SECRET_KEY,
        *SECRET_KEY_FALLBACKS,
        *METTL_CALLBACK_SECRETS,
        METTL_PUBLIC_KEY,
        METTL_PRIVATE_KEY,
        EXAMUNIT_ACCESS_KEY,
        *EXAMUNIT_WEBHOOK_SECRETS,
        STRIPE_SECRET_KEY,
        STRIPE_WEBHOOK_SECRET,
        *STRIPE_WEBHOOK_SECRET_FALLBACKS,
        RAZORPAY_KEY_ID,
        RAZORPAY_KEY_SECRET,
        RAZORPAY_WEBHOOK_SECRET,
        *RAZORPAY_WEBHOOK_SECRET_FALLBACKS,
        METRICS_TOKEN,
        text("OIDC_CLIENT_SECRET"),
        vars().get("EMAIL_HOST_PASSWORD") or "",
    ]
    if len(value) >= 8
]
LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,  # Otherwise the worker's errors are hidden.
    "formatters": {
        "plain": {
            "()": "integrations.redaction.RedactingFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    # One for each handler, because a filter remembers what it has let through.
    "filters": {handler: {"()": "portal.operations.logs.OnceAMinute"} for handler in ("console", "sentry")},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["console"]}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "WARNING"}},
}
if SENTRY_DSN:
    LOGGING["handlers"]["sentry"] = {
        "()": "portal.operations.sentry.SentryHandler",
        "dsn": SENTRY_DSN,
        "filters": ["sentry"],
    }
    LOGGING["root"]["handlers"].append("sentry")
