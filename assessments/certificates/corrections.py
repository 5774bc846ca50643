"""What people do to a certificate. Each act is in its history, and the student hears of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from assessments.attempts.acts import transitions
from assessments.attempts.rules.impartiality import refuse_own
from assessments.catalog.refusals import Refusal

from .issuing import News, follow, tell
from .models import Certificate, Revocation
from .printability import can_print, can_print_name, missing_letters

if TYPE_CHECKING:
    from portal.accounts.models import User


class Stale(Refusal):
    """The page from which an act comes no longer shows the certificate as it is."""


@contextmanager
def _changing(
    certificate: Certificate, by: "User | None" = None, seen: int | None = None
) -> Iterator[Certificate]:
    """With its student locked. `seen` is how long its history was on the page from which the act comes."""
    with transitions.changing(certificate.attempt) as attempt:
        refuse_own(attempt, by)
        follow(attempt)
        certificate = Certificate.objects.loaded().get(pk=certificate.pk)
        if seen is not None and seen != certificate.changes.count():
            raise Stale("The certificate changed after this page was opened. Look again, then decide.")
        yield certificate


def request_name(certificate: Certificate, name: str, reason: str) -> None:
    """Staff decide, even on a name that cannot be printed, or a pass could be handed to someone else."""
    with _changing(certificate) as certificate:
        if name == certificate.name:
            raise Refusal(_("That is the name on the certificate already."))
        if not can_print_name(name):
            raise Refusal(_("We cannot print that name. Please write it in other letters, such as A to Z."))
        if certificate.requested_name:
            raise Refusal(_("Our staff are looking at your last request. We will email you their answer."))
        certificate.requested_name, certificate.request_reason = name, reason
        certificate.save()
        certificate.changes.create(text=f"The student asked for the name “{name}”. {reason}".strip())


def correct(certificate: Certificate, name: str, title: str, reason: str, by: "User", seen: int) -> None:
    """This also answers the student's request, if there is one."""
    with _changing(certificate, by, seen) as certificate:
        if letters := missing_letters(f"{name} {title}"):
            raise Refusal(f"No font has these letters: {letters}. Use others, or add a font to FONT_DIR.")
        if not can_print_name(name):
            raise Refusal("The name needs at least one letter.")
        pairs = [("name", certificate.name, name), ("title", certificate.title, title)]
        changes = [f"the {what} from “{old}” to “{new}”" for what, old, new in pairs if old != new]
        if not changes:
            raise Refusal("The name and the title are as they were.")
        certificate.name, certificate.title = name, title
        certificate.requested_name = certificate.request_reason = ""
        certificate.is_printable = can_print(certificate)
        _record(certificate, News.CORRECTED, f"Corrected {' and '.join(changes)}", reason, by)


def decline_name(certificate: Certificate, reason: str, by: "User", seen: int) -> None:
    with _changing(certificate, by, seen) as certificate:
        if not certificate.requested_name:
            raise Refusal("The student has not asked for another name.")
        certificate.requested_name = certificate.request_reason = ""
        _record(certificate, News.DECLINED, "The name was left as it is", reason, by)


def revoke(certificate: Certificate, reason: str, by: "User", seen: int) -> None:
    """The result stays as it is. Only an admin can undo this."""
    with _changing(certificate, by, seen) as certificate:
        if certificate.revocation == Revocation.ADMIN:
            raise Refusal("It is revoked already.")
        certificate.revocation = Revocation.ADMIN
        _record(certificate, News.REVOKED, "Revoked by an admin", reason, by)


def reinstate(certificate: Certificate, reason: str, by: "User", seen: int) -> None:
    with _changing(certificate, by, seen) as certificate:
        if not certificate.revocation:
            raise Refusal("It is not revoked.")
        certificate.revocation = ""
        if lapse := certificate.lapse:
            raise Refusal(f"{Revocation(lapse).label}. Put that right first.")
        if not certificate.attempt.released_at:
            raise Refusal("Its result is not released. Wait until it is.")
        _record(certificate, News.REINSTATED, "Reinstated by an admin", reason, by)
        follow(certificate.attempt)  # It may have been regraded meanwhile.


def _record(certificate: Certificate, news: News, text: str, reason: str, by: "User") -> None:
    certificate.save()
    certificate.changes.create(text=f"{text}: {reason}", by=by)
    tell(certificate, news, reason)
