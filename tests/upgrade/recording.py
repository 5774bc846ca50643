"""Run by `make.py`, inside a release's own code. It is a pytest module for the sake of the fixtures."""

import gzip
import json
import os
import random
from datetime import timedelta
from pathlib import Path

import pytest
import time_machine
from django.core import mail
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from assessments.attempts.models import MOVES, Attempt, Clearance, Hold
from assessments.catalog.models import Offering
from assessments.entitlements.models import Entitlement
from integrations.inbox.models import Event, Source
from integrations.outbox.models import Job
from integrations.outbox.work import KINDS
from integrations.sandbox import Sandbox, keys
from integrations.sandbox.storage import SNAPSHOT
from tests.upgrade import interface, reading
from tests.upgrade.story import Story
from tests.world import command, settings_with

FOLDER = Path(os.environ["RELEASE_FOLDER"])
SECRET_KEY = "made up for the upgrade test, and secret from nobody"


@pytest.fixture(scope="session")
def running_sandbox():
    """On a fixed port, because its links are stored."""
    with Sandbox(port=18720, keys={name: f"made-up-{name}" for name in keys.NAMES}) as sandbox:
        yield sandbox


@pytest.fixture
def repeatable(committed_world, monkeypatch):
    """Chance is seeded, and time moves only with the database, so each run records the same."""
    random.seed(0)
    monkeypatch.setattr(os, "urandom", chance := random.Random(0).randbytes)
    monkeypatch.setattr(random, "_urandom", chance)

    def tick(execute, *query):
        committed_world.clock.shift(timedelta(milliseconds=1))
        return execute(*query)

    morning = timezone.now().replace(minute=0, second=0, microsecond=0)
    MigrationRecorder(connection).migration_qs.update(applied=morning)
    with time_machine.travel(morning, tick=False) as committed_world.clock, connection.execute_wrapper(tick):
        yield committed_world


def test_record_the_data(repeatable, settings):
    world = repeatable
    settings.DATA_DIR, settings.SECRET_KEY = settings.MEDIA_ROOT.parent, SECRET_KEY
    settings.METTL_CALLBACK_SECRETS = settings_with(SECRET_KEY=SECRET_KEY)["METTL_CALLBACK_SECRETS"]
    (settings.DATA_DIR / "secret_key").write_text(SECRET_KEY)

    story = Story(world)

    check_that_it_is_rich()
    connection.cursor().execute("VACUUM")
    command("backup", FOLDER / "backup.tar.gz")
    people = story.people | {"admin": story.admin, "reviewer": story.reviewer}
    sessions = {name: person.cookies["sessionid"].value for name, person in people.items()}
    record = {
        "moment": timezone.now().isoformat(),
        "sandbox_url": world.sandbox.url,
        "sandbox": json.loads(SNAPSHOT.dump_json(world.sandbox._snapshot())),
        "files": {f"rosters/{file.name}": file.read_text() for file in settings.MEDIA_ROOT.glob("rosters/*")},
        "sessions": sessions,
        "token": story.token,
        "before": reading.read(questions(story.people, Attempt.objects.all()), sessions, story.token),
    }
    mail.outbox.clear()
    known = [*Attempt.objects.values_list("pk", flat=True)]  # The addresses of later ones are left to chance.
    reading.let_the_workers_catch_up(world)
    changed = {
        name: person
        for name, person in story.people.items()
        if reading.read({name: record["before"][name]}, sessions, story.token)[name] != record["before"][name]
        or name in ("under-way", "in-advance", "flagged", "held-revoked")
    }
    asked = questions(changed, Attempt.objects.filter(pk__in=known), certificates=False)
    record["after"] = reading.read(asked, sessions, story.token)
    record["outside"] = reading.outside(world)
    (FOLDER / "record.json.gz").write_bytes(
        gzip.compress(json.dumps(record, sort_keys=True).encode(), mtime=0)
    )


def check_that_it_is_rich():
    def values(rows, field):
        return set(rows.values_list(field, flat=True))

    assert values(Attempt.objects, "state") == set(MOVES)
    assert values(Attempt.objects, "hold") == {"", *Hold}
    assert values(Attempt.objects, "clearance") == set(Clearance)
    assert values(Job.objects.exclude(due_at=None), "kind") == set(KINDS)
    assert values(Event.objects.exclude(due_at=None), "source") == set(Source)
    assert Job.objects.filter(due_at=None).exists()
    assert Attempt.objects.filter(is_prepared=True).count() == 3
    assert {row.status for row in Entitlement.objects.all()} == {"active", "upcoming", "expired", "revoked"}


def questions(people, all_attempts, certificates=True):
    asked = {}
    for name, person in people.items():
        attempts = all_attempts.filter(user=person.user.pk)
        granted = Offering.objects.filter(entitlement__user=person.user.pk)
        slugs = {"paid", *(attempt.offering.slug for attempt in attempts), *(test.slug for test in granted)}
        asked[name] = ["/", *(f"/tests/{slug}/" for slug in sorted(slugs))]
        asked[name] += ["/attempts/"] * (len(attempts) > 1)
        for attempt in attempts:
            asked[name] += [attempt.get_absolute_url(), f"/attempts/{attempt.uuid}/report.pdf"]
            # Drawing one takes most of a second.
            if certificates and name in ("moved", "failed", "voided-after-release", "held-revoked"):
                asked[name].append(f"/attempts/{attempt.uuid}/certificate.pdf")
    codes = all_attempts.filter(result__isnull=False).values_list("certificate_code", flat=True)
    return asked | {
        "admin": ["/admin/attempts/attempt/", "/admin/backoffice/erasure/"],
        "reviewer": ["/admin/backoffice/review/", "/admin/entitlements/entitlement/"],
        reading.PUBLIC: [f"/certificates/{code}/" for code in codes],
        reading.SHOP: ["/api/results?limit=500", "/api/entitlements?limit=500"],
        reading.SHELL: ["export_results", "export_results --include-held"],
    }


def test_record_the_interface(db):
    """A line for each module, command, route and setting."""
    parts = []
    for part, entries in interface.offered().items():
        if isinstance(entries, dict):
            lines = [f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries)]
            parts.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
        else:
            parts.append(f'"{part}": {json.dumps(entries, indent=0)}')
    (FOLDER / "interface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")
