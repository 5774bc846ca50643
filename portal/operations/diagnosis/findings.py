from enum import StrEnum
from typing import NamedTuple


class Level(StrEnum):
    FINE = "ok"
    NOTE = "note"
    FAULT = "FIX"


class Finding(NamedTuple):
    level: Level
    text: str


def fine(text: str) -> Finding:
    return Finding(Level.FINE, text)


def note(text: str) -> Finding:
    return Finding(Level.NOTE, text)


def fault(text: str) -> Finding:
    return Finding(Level.FAULT, text)
