"""Faults that the portal once had or could have. `make soak FAULTS=all` plants each, and must catch it."""

from datetime import timedelta
from unittest.mock import patch

from assessments.attempts.acts import access, renewing, verdicts
from assessments.attempts.models import Attempt, Result
from assessments.attempts.models.result import verdict_of
from assessments.attempts.sync import discovery
from assessments.certificates.models import Certificate
from assessments.entitlements import grants, refunds, resending
from assessments.entitlements.buyers import Buyer
from assessments.entitlements.models import Entitlement
from assessments.students.views import requests, results

#: By name, what makes each fault's patch, and the acts to favour so that a short play meets it.
FAULTS = {}


def fault(*favoured):
    def add(make):
        FAULTS[make.__name__] = make, favoured
        return make

    return add


@fault("shop.refunds", "order_again")
def an_order_sent_again_undoes_its_refund():
    grant = grants._grant
    return patch.object(grants, "_grant", lambda asked, restore, terms: grant(asked, True, terms))


@fault("refunds_before")
def an_early_refund_is_forgotten():
    return patch.object(refunds, "refund_of", lambda *order: None)


@fault("their_address", "order_again")
def an_order_is_known_by_its_address_alone():
    return patch.object(grants, "buyer_at", lambda email: Buyer(None, {email}))


@fault("shop.sells", "gives_more", "order_again")
def an_order_sent_again_undoes_what_staff_gave():
    return patch.object(resending, "news_in", lambda terms, entitlement: terms)


@fault("changes_the_attempts")
def editing_a_test_shrinks_what_was_bought():
    return patch.object(Entitlement, "attempts_bought", lambda self, offering: self.attempts or 0)


@fault("begins_a_test", "activates")
def restoring_access_lifts_no_hold():
    return patch.object(access, "_let_back_in", lambda *arguments: None)


@fault("presses_start", "their_name")
def a_registration_keeps_the_terms_of_its_day():
    return patch.object(renewing, "drift_of", lambda attempt, where: None)


@fault("sits_a_test", "withdraws")
def the_history_shows_withheld_marks():
    return patch.object(results, "visible_result", lambda attempt: getattr(attempt, "result", None))


@fault("sits_a_test")
def anybody_can_open_an_attempt():
    return patch.object(requests, "_at_the_test_of", lambda _, uuid: list(Attempt.objects.filter(uuid=uuid)))


@fault("sits_a_test", "regrades")
def nobody_hears_of_a_regrade():
    announce = verdicts.announce
    return patch.object(verdicts, "announce", lambda attempt, *_, **__: announce(attempt, is_silent=True))


@fault("sits_a_test", "changes_a_pass_mark")
def a_new_pass_mark_judges_past_results():
    passed = property(lambda result: verdict_of(result.percentage, result.attempt.offering.pass_mark))
    return patch.object(Result, "passed", passed)


@fault("sits_a_test", "their_name")
def a_certificate_follows_the_accounts_name():
    name = property(lambda certificate: certificate.attempt.user.get_full_name(), lambda *ignored: None)
    return patch.object(Certificate, "name", name)


@fault("sits_a_test", "voids")
def a_void_or_a_fail_leaves_the_certificate():
    return patch.object(Certificate, "lapse", property(lambda certificate: certificate.revocation))


@fault()
def sweeps_never_slow_down():
    return patch.object(discovery, "sweep_pause", lambda schedule, quiet: timedelta(minutes=15))
