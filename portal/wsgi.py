import gc
import os
import resource

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

application = get_wsgi_application()
get_resolver().url_patterns  # noqa: B018  Imports every view now, and not in the first request.

# Each connection is an open file, and the usual limit is 1,024.
soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
wanted = 2 * settings.WEB_CONNECTIONS
if 0 <= soft < wanted:
    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))

gc.freeze()  # What is loaded by now stays, so the collector need not walk it again.
gc.set_threshold(10_000)  # More than a page makes, so most objects are gone before it looks.
