"""A typed client for Mettl's REST API, v1 and v2.

It may import requests, pydantic and `wire`, and nothing of Django.
"""

from .client import MAX_PAGE, MAX_REGISTRATIONS, Client, Registrant, Upload
from .errors import (
    BadReply,
    Denied,
    ErrorCode,
    MettlError,
    Missing,
    RateLimited,
    Refused,
    Unavailable,
    Uncertain,
)

__all__ = [
    "MAX_PAGE",
    "MAX_REGISTRATIONS",
    "BadReply",
    "Client",
    "Denied",
    "ErrorCode",
    "MettlError",
    "Missing",
    "RateLimited",
    "Refused",
    "Registrant",
    "Unavailable",
    "Uncertain",
    "Upload",
]
