from . import callbacks, discovery, fetching, proctored, registration, reminders, reports, retakes, settling

__all__ = [
    "callbacks",
    "discovery",
    "fetching",
    "proctored",
    "registration",
    "reminders",
    "reports",
    "retakes",
    "settling",
]
