from collections import Counter
from datetime import timedelta

from django.core import mail

from integrations.inbox.models import Event
from integrations.outbox.models import Job

from ..play import act

#: Mettl's listings of assessments and schedules, which the catalog's sync reads for as long as the site runs.
CATALOG = {"4.2", "4.4", "4.5"}


def wait(play, **duration):
    """Beat comes at the end, and again for what one recurring job left to another."""
    play.world.work()
    play.world.clock.shift(timedelta(**duration))
    play.world.beat()
    play.world.later(minutes=6)
    play.picked.clear()  # Time reaches everyone.
    for sitting in play.ledger.running:
        sitting.may_be_doubted = bool(sitting.session)


@act(2)
def hours_pass(play):
    wait(play, hours=play.pick([1, 5, 20]))


@act(4)
def days_pass(play):
    wait(play, days=play.pick([2, 9, 20, 40]))


def everyone_stops(play):
    """The last act of a play. After a quiet season, nothing fails, and nothing is done twice in an hour."""
    world = play.world
    for days in (30, 70):
        wait(play, days=days)
    world.sandbox.calls.clear()
    sent = len(mail.outbox)
    for _ in range(3):
        world.later(minutes=20)
    calls = Counter(
        (call.operation, call.path) for call in world.sandbox.calls if call.operation not in CATALOG
    )
    letters = Counter((*letter.to, letter.body) for letter in mail.outbox[sent:])
    repeated = [what for what, times in (calls + letters).items() if times > 1]
    failing = [f"{job}: {job.last_error}" for job in Job.objects.filter(tries__gt=0).exclude(due_at=None)]
    assert not repeated, f"The work goes on: {repeated}"
    assert not failing, f"The work goes on, and fails: {failing}"
    assert not Event.objects.exclude(due_at=None).exists(), "An event was never dealt with."
