"""No attempt has a combination of facts that the architecture calls impossible."""

from assessments.attempts.models import Attempt
from tests.attempts.combinations import impossible_facts

from ..play import check


@check()
def each_attempts_facts_fit_its_state(play):
    for attempt in Attempt.objects.select_related("session"):
        facts = impossible_facts(attempt)
        assert not facts, f"{attempt} is {attempt.state}, and yet has {facts}."
