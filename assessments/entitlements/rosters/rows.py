"""A roster's rows in one call."""

from .choices import Choices
from .lines import Lines
from .reading import Roster


def read_lines(content: bytes, date_order: str = "") -> Lines:
    """The rows of a file that needs nothing said about it."""
    return Roster(content, Choices(date_order=date_order)).lines()
