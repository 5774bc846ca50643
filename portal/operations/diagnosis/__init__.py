"""`doctor`'s checks. Each yields findings, and a finding that is not fine says what to do.

It may import anything.
"""

from collections.abc import Callable, Iterator

from .findings import Finding, Level, fault, fine, note
from .mail import check_mail
from .payments import check_payments
from .server import check_proxy, check_settings, check_storage, check_worker
from .vendors import check_callbacks, check_examunit, check_mettl

__all__ = ["CHECKS", "WITHOUT_DATABASE", "Finding", "Level", "fault", "fine", "note"]

CHECKS: dict[str, Callable[[], Iterator[Finding]]] = {
    "Settings": check_settings,
    "Proxy": check_proxy,
    "Storage": check_storage,
    "Mail": check_mail,
    "Mettl": check_mettl,
    "ExamUnit": check_examunit,
    "Payments": check_payments,
    "Worker": check_worker,
    "Callbacks": check_callbacks,
}
WITHOUT_DATABASE = ("Settings", "Proxy", "Mail")
