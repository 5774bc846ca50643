import re

from django.db.models import BooleanField, DateTimeField

from assessments.attempts.models import Attempt, State
from tests.attempts.combinations import POSSIBLE_WHEN, impossible_facts

#: These say when, where the state already says whether.
PLAIN_TIMES = {"created_at", "changed_at", "started_at", "finished_at"}


def test_the_architecture_explains_each_flag_of_an_attempt(pytestconfig):
    page = (pytestconfig.rootpath / "docs/architecture.md").read_text()
    table = page.partition("| Fact | Means | Possible when |")[2].partition("\n\n")[0]
    explained = {name for row in table.splitlines()[2:] for name in re.findall(r"`(\w+)`", row.split("|")[1])}

    flags = {field.name for field in Attempt._meta.fields if isinstance(field, BooleanField | DateTimeField)}

    assert (flags - PLAIN_TIMES | POSSIBLE_WHEN.keys()) - explained == set()
    assert [name for name in explained if not hasattr(Attempt, name)] == []


def test_a_released_result_fits_no_other_state(world):
    attempt = world.sit(world.student(), world.offer())
    assert impossible_facts(attempt) == []

    attempt.state = State.REGISTERING

    assert impossible_facts(attempt) == ["launched_at", "released_at", "was_released"]
