import shutil
from contextlib import contextmanager

from django.contrib.contenttypes.models import ContentType
from django.db import connections
from django.db.utils import ConnectionHandler

from tests.world import settings_with


@contextmanager
def using(url, *, copied_to=None):
    """This process is a portal whose DATABASE_URL is that one."""
    if copied_to:
        url = f"sqlite:///{shutil.copy(url.removeprefix('sqlite:///'), copied_to)}"
    usual = connections["default"]
    connections["default"] = ConnectionHandler(settings_with(DATABASE_URL=url)["DATABASES"])["default"]
    ContentType.objects.clear_cache()
    try:
        yield
    finally:
        connections["default"].close()
        connections["default"] = usual
        ContentType.objects.clear_cache()
