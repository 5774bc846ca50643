"""Doing an act: the admin confirms a preview, and the worker takes each step in a transaction of its own."""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from assessments.attempts.acts import granting
from assessments.catalog.models import Offering
from assessments.catalog.refusals import Refusal
from assessments.entitlements.models import Entitlement
from assessments.notices import messages
from assessments.notices import work as notices_work
from integrations.outbox.models import Job

from . import work
from .changes import change_of
from .models import Act, Cohort, Step
from .previews import MAILS, Item, tests_of
from .progress import CohortProgress

BATCH = 50
#: Between two batches of mail, so that a password reset need not queue behind all of it.
PAUSE = timedelta(seconds=2)
CHANGED = "It changed after the preview."


@transaction.atomic
def begin(act: Act, items: list[Item]) -> Act:
    """Save the act, with a step for each item that it touches. A form that is sent twice makes one act."""
    Cohort.objects.select_for_update(no_key=True).get(pk=act.cohort_id)
    if earlier := Act.objects.filter(key=act.key).first():
        return earlier
    if not (touched := [item for item in items if item.is_touched]):
        raise Refusal("It would touch nobody, so nothing was done.")
    if act.message:
        act.message.save()
    act.save()
    Step.objects.bulk_create(
        Step(act=act, entitlement=item.entitlement, change=item.text) for item in touched
    )
    work.ACT.owe(act.pk)
    return act


def stop(act: Act) -> int:
    """What is done stays done."""
    waiting = act.steps.filter(outcome=Step.Outcome.WAITING)
    return waiting.update(outcome=Step.Outcome.SKIPPED, remark="The act was stopped.")


@work.ACT.handler
def advance(job: Job) -> datetime | None:
    if (act := Act.objects.filter(pk=job.key).first()) is None:
        return None
    waiting, tests = act.steps.filter(outcome=Step.Outcome.WAITING), CohortProgress(act.cohort).tests
    for step in list(waiting[:BATCH]):
        _take(step, tests)
    if not waiting.exists():
        return None
    return timezone.now() + (PAUSE if act.kind in MAILS or act.notify else timedelta())


@transaction.atomic
def _take(step: Step, tests: list[Offering]) -> None:
    entitlement = Entitlement.objects.select_for_update(no_key=True).filter(pk=step.entitlement_id).first()
    row = Step.objects.filter(pk=step.pk)
    if entitlement is None or not row.filter(outcome=Step.Outcome.WAITING).update(outcome=Step.Outcome.DONE):
        return
    try:
        with transaction.atomic():
            _do(step, entitlement, tests_of(entitlement, tests))
    except Refusal as refusal:
        row.update(outcome=Step.Outcome.SKIPPED, remark=str(refusal))


def _do(step: Step, entitlement: Entitlement, tests: list[Offering]) -> None:
    act = step.act
    change = change_of(act, entitlement, tests)
    if change.text != step.change:
        raise Refusal(CHANGED)
    # For its history, by which an order or a roster that is sent again knows to leave this change alone.
    vars(entitlement).update(_history_user=act.created_by, _change_reason=act.get_kind_display())
    if act.message:
        messages.send(act.message, entitlement)
    elif act.sponsorship:
        if act.sponsorship.ends_at <= timezone.now():
            raise Refusal("The sponsorship has ended.")
        messages.mail_holder(entitlement, "sponsor_added", sponsorship=act.sponsorship)
    elif act.kind == Act.Kind.REVOKE:
        granting.revoke(entitlement, act.reason, act.created_by)
    else:
        for name, value in change.terms.items():
            setattr(entitlement, name, value)
        granting.save(entitlement, act.created_by)
        if act.notify:
            notices_work.ANNOUNCE.owe(entitlement.pk)
