"""Every change to Mettl's assessments and schedules.

An edit (5.2) takes the whole schedule and may lose what is left out, so each one is built here, one at a
time for a schedule: a fresh read, unknown fields kept, plus what only our own records know.
"""

import hashlib
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, TypeVar

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from integrations.database import prepared
from integrations.mettl import ErrorCode, MettlError, Refused
from integrations.mettl import catalog as mettl
from integrations.mettl.catalog import BY_INVITATION, CALLBACK_FIELDS, access_edit
from integrations.outbox.leases import exclusive
from integrations.vendors import mettl_client

from . import work
from .mirror import store_assessment, store_schedule
from .models import Assessment, Run, Schedule
from .placeholders import inviting_nobody, placeholder
from .refusals import Refusal

SOURCE_APP = "Candidate Portal"
T = TypeVar("T")


def callback_urls() -> dict[str, str]:
    secret = settings.METTL_CALLBACK_SECRETS[0]
    return {
        field: f"{settings.BASE_URL}{reverse('mettl_callback', args=[secret, kind])}/"
        for kind, field in CALLBACK_FIELDS.items()
    }


def callbacks_digest() -> str:
    """Stored on a schedule, to tell whether its callbacks still point here."""
    return hashlib.sha256(str(callback_urls()).encode()).hexdigest()


def edit_schedule(
    schedule: Schedule,
    changes: Mapping[str, Any] | None = None,
    *,
    access: str = "",
    invite: Mapping[str, str] | None = None,
    withdraw: Collection[str] = (),
    only_invitations: bool = False,
) -> None:
    """Apply `changes`, in Mettl's words. `invite` maps addresses to names.

    With `only_invitations`, no edit is sent if they are as they should be already.
    """
    client = mettl_client()
    with exclusive(f"schedule {schedule.pk}"):
        read_at, fresh = timezone.now(), client.schedule(schedule.access_key)
        schedule.refresh_from_db()
        run = next(iter(_published_run(schedule.pk)), None)
        if run and run.needs_invitations:
            if access not in ("", BY_INVITATION):
                why = (
                    "is paid or proctored" if run.offering.needs_invitations else "limits who sits this date"
                )
                raise Refusal(f"“{run.offering}” {why}, so its schedule must stay by invitation.")
            access = BY_INVITATION
        access, invited = access or fresh.access.type, fresh.invited
        add = {email: name for email, name in (invite or {}).items() if email not in invited}
        remove = [email for email in withdraw if email in invited]
        if (
            only_invitations
            and access == fresh.access.type
            and not (access == BY_INVITATION and (add or remove))
        ):
            store_schedule(schedule.assessment_id, fresh, read_at)
            return
        body = {
            **_remembered(schedule),
            **fresh.settings(),
            **(changes or {}),
            **_ours(schedule.assessment_id),
        }

        def send(people: Mapping[str, str], leaving: Collection[str] = remove) -> mettl.Schedule:
            who = {**(fresh.access.model_extra or {}), **access_edit(access, people, leaving)}
            return client.edit_schedule(schedule.access_key, body | {"access": who})

        if add or access != BY_INVITATION:
            edited = send(add)
        elif fresh.placeholders:  # It is replaced, as Mettl may refuse to add the same address twice.
            edited = send(placeholder(), [*remove, *fresh.placeholders])
        else:
            edited = inviting_nobody(send)
        _store(schedule.assessment_id, edited, body)
    schedule.refresh_from_db()


@prepared
def _published_run(schedule_id: int) -> QuerySet[Run]:
    return Run.objects.filter(schedule=schedule_id, offering__is_published=True).select_related("offering")


def create_schedule(
    assessment: Assessment, fields: Mapping[str, Any], *, access: str, invite: Mapping[str, str]
) -> Schedule:
    client = mettl_client()
    # After a time-out the client looks the name up, and must not take an older schedule for the new one.
    if any(known.name == fields["name"] for known in client.schedules_of(assessment.pk)):
        raise Refused("This assessment has a schedule of that name already", ErrorCode.SCHEDULE_NAME_TAKEN)
    body = {**fields, **_ours(assessment.pk)}

    def send(people: Mapping[str, str]) -> str:
        invited = [{"name": name, "email": email} for email, name in people.items()]
        who = {"type": access, "candidates": invited or None, "sendEmail": False}
        return client.create_schedule(assessment.pk, body | {"access": who})

    key = send(invite) if invite or access != BY_INVITATION else inviting_nobody(send)
    sent = mettl.Schedule.model_validate({**fields, "accessKey": key, "access": {"type": access}})
    return _store(assessment.pk, _read_back(partial(client.schedule, key), sent), body)


def connect_schedule(schedule: Schedule, *, close: bool = False) -> None:
    """Point the schedule's callbacks, and its assessment's way back, at this site."""
    edit_schedule(schedule, access=BY_INVITATION if close else "")
    edit_assessment(schedule.assessment_id, {"exitRedirectionURL": settings.BASE_URL + reverse("returned")})


def create_assessment(fields: Mapping[str, Any]) -> Assessment:
    client = mettl_client()
    if any(known.name == fields["name"] for known in client.assessments()):
        raise Refused("An assessment of that name exists already", ErrorCode.BAD_ASSESSMENT_NAME)
    sent = mettl.Assessment.model_validate({**fields, "id": client.create_assessment(fields)})
    return store_assessment(_read_back(partial(client.assessment, sent.id), sent))


def _read_back(read: Callable[[], T], sent: T) -> T:
    """It was created even if it cannot be read just now. Then what we sent stands in, until a sync."""
    try:
        return read()
    except MettlError:
        work.SYNC.owe()
        return sent


def edit_assessment(assessment_id: int, changes: Mapping[str, Any]) -> None:
    client = mettl_client()
    with exclusive(f"assessment {assessment_id}"):
        present = client.assessment(assessment_id)
        if (wanted := present.settings() | dict(changes)) != present.settings():
            client.edit_assessment(assessment_id, wanted)
            present = client.assessment(assessment_id)  # The edit's own reply lacks the sections.
        store_assessment(present)


def _ours(assessment_id: int) -> dict[str, Any]:
    return {"assessmentId": assessment_id, "sourceApp": SOURCE_APP, **callback_urls()}


def _remembered(schedule: Schedule) -> dict[str, Any]:
    if (recipients := schedule.grade_recipients) is None:
        return {}
    return {"testGradeNotification": {"enabled": bool(recipients), "recipients": recipients}}


def _store(assessment_id: int, reply: mettl.Schedule, sent: Mapping[str, Any]) -> Schedule:
    schedule = store_schedule(assessment_id, reply, timezone.now())
    record: dict[str, Any] = {"callbacks_digest": callbacks_digest()}
    if notification := sent.get("testGradeNotification"):
        record["grade_recipients"] = (notification.get("enabled") and notification.get("recipients")) or []
    if any(value != getattr(schedule, name) for name, value in record.items()):
        Schedule.objects.filter(pk=schedule.pk).update(**record)
    return schedule
