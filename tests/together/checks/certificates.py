"""A certificate changes only by an act that is meant to change it."""

import re

from django.utils.formats import date_format

from tests.world import text_of

from ..ledger import now
from ..play import check


def facts_of(sitting):
    """As its public page should put them."""
    own = sitting.certificate
    whose = f"Name {own.name} Test {own.title}"
    if sitting.is_certificate_revoked:
        return [r"This certificate is (not|no longer) valid", re.escape(whose)]
    has_expired = own.valid_until and own.valid_until < now().date()
    until = f" Valid until {date_format(own.valid_until)}" if own.valid_until else ""
    score = f"Percentage {own.percentage:.1f}0?%" if sitting.is_shown else "Percentage Awaiting marks"
    rest = f"Date {date_format(own.earned_on)}{until} Proctored {'Yes' if own.was_proctored else 'No'}"
    status = "This certificate has expired" if has_expired else "This certificate is valid"
    return [status, f"{re.escape(whose)} {score} {re.escape(rest)}"]


@check()
def certificates_say_what_was_certified(play):
    concerned = play.concerned
    for sitting in play.ledger.sittings:
        if sitting.student.is_active and (sitting.student, sitting.offer) not in concerned:
            continue
        page = play.page(play.stranger, f"/certificates/{sitting.row.certificate_code}/")
        if sitting.certificate is None:
            assert page.status_code == 404, f"There is a certificate for {sitting}."
            continue
        for fact in facts_of(sitting):
            assert re.search(fact, text := text_of(page)), (
                f"The certificate for {sitting} lacks “{fact}”: {text}"
            )
