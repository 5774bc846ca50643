import pytest
from django.db import connection

# SQLite runs one writer at a time, so these interleavings exist on PostgreSQL only.
collect_ignore_glob = [] if connection.vendor == "postgresql" else ["test_*.py"]


def pytest_runtest_setup():
    if collect_ignore_glob:  # A file that is named is collected all the same.
        pytest.skip("These tests need --postgresql.")


@pytest.fixture
def world(committed_world):
    return committed_world
