"""A typed client for ExamUnit's Service API.

It may import requests, pydantic and `wire`, and nothing of Django.
"""

from .client import Client
from .errors import Denied, ExamUnitError, Missing, Refused, Unavailable
from .payloads import Candidate, CandidateDetails, Exam, ExamDetails, SessionStatus

__all__ = [
    "Candidate",
    "CandidateDetails",
    "Client",
    "Denied",
    "Exam",
    "ExamDetails",
    "ExamUnitError",
    "Missing",
    "Refused",
    "SessionStatus",
    "Unavailable",
]
