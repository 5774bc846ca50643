import pytest

from tests.world import command


@pytest.fixture
def offering(world):
    return world.offer("paid-valuation", paid=True, title="Paid Test for Financial Valuation")


@pytest.fixture
def run(offering, tmp_path):
    def run(content, *options):
        (tmp_path / "roster").write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("import_roster", tmp_path / "roster", *options)

    return run
