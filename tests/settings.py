"""The portal's own settings, cut off from this machine's `.env` and data."""

import atexit
import os
import shutil
import sys
import tempfile

_folder = tempfile.mkdtemp(prefix="portal-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
for _name in [*os.environ]:
    if _name.startswith(
        (
            "METTL_",
            "EXAMUNIT_",
            "STRIPE_",
            "RAZORPAY_",
            "OIDC_",
            "SITE_",
            "S3_",
            "EMAIL_",
            "REDIS_",
            "SENTRY_",
            "BASE_URL",
            "TIME_ZONE",
        )
    ):
        del os.environ[_name]
os.environ.update(ENV_FILE=os.devnull, DATA_DIR=_folder, DATABASE_URL="")

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES  # noqa: E402

if "--postgresql" in sys.argv or os.environ.get("TESTS_ON_POSTGRESQL"):
    os.environ["TESTS_ON_POSTGRESQL"] = "1"  # For pytest's worker processes. conftest starts the server.
    DATABASES["default"] = {"ENGINE": "integrations.database", "NAME": "portal", "USER": "portal"}
else:
    # A file, so that connections can really be concurrent.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF; PRAGMA temp_store=MEMORY"
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 2000  # The tests repeat the same long queries.
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Otherwise every test client lists all the static files anew.
OUTBOX_WAKES_WORKERS = False  # Tests run the workers' loop themselves.
METTL_CALLS_PER_SECOND = 100_000
METTL_API_URL = "http://127.0.0.1:9/v2"  # No test can reach a vendor's real host.
EXAMUNIT_API_URL = "http://127.0.0.1:9/openapi"
STRIPE_API_URL = RAZORPAY_API_URL = "http://127.0.0.1:9"
