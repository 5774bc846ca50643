from datetime import timedelta

import pytest
from django.utils import timezone

from integrations.outbox.models import Lane
from integrations.outbox.work import KINDS, NotYet, Work, retry


@pytest.fixture
def failing(request):
    chore = Work("tests.chore", **getattr(request, "param", {}))

    @chore.handler
    def fail(job):
        raise NotYet("No luck.")

    yield chore
    del KINDS["tests.chore"]


def wait_of(chore):
    return round((chore.jobs().get().due_at - timezone.now()).total_seconds() / 60)


@pytest.mark.parametrize(
    ("failing", "minutes"),
    [({}, 24 * 60), ({"lane": Lane.URGENT}, 60), ({"every": timedelta(minutes=1)}, 60)],
    indirect=["failing"],
)
def test_work_that_fails_for_a_month_slows_to_almost_nothing_until_an_admin_retries(world, failing, minutes):
    failing.owe()
    for _ in range(15):
        world.later(minutes=3)
    assert wait_of(failing) == 2

    world.later(days=30)
    assert wait_of(failing) == minutes

    retry(failing.jobs())
    world.work()
    assert wait_of(failing) == 2


def test_the_time_for_which_the_workers_were_stopped_slows_nothing(world, failing):
    failing.owe()
    world.work()

    world.later(days=30)

    assert wait_of(failing) == 0
