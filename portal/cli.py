"""`manage.py`, and `candidate-portal` once installed."""

import io
import os
import sys


def main() -> None:
    try:
        from django.core.exceptions import ImproperlyConfigured
        from django.core.management import execute_from_command_line
        from django.db import OperationalError, ProgrammingError

        from .demo.environment import enter_demo
    except ModuleNotFoundError as error:
        sys.exit(f"{error.name} is not installed. Run `make setup`, then use `.venv/bin/python manage.py`.")

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Exports and rosters hold names, whatever the locale.
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    try:
        if sys.argv[1:2] == ["demo"]:
            enter_demo(sys.argv[2:])
        __import__(os.environ["DJANGO_SETTINGS_MODULE"])  # Django would bury a bad setting in a traceback.
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    except (OperationalError, ProgrammingError) as error:
        if "--traceback" in sys.argv:
            raise
        sys.exit(f"The database cannot be used: {str(error).splitlines()[0]}")
