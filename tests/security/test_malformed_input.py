"""Whatever comes in, the answer is a clear refusal and never a crash."""

import io
import json
import zipfile
from contextlib import suppress

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from assessments.catalog.refusals import Refusal
from assessments.entitlements.rosters import importing
from assessments.entitlements.rosters.rows import read_lines
from integrations import examunit, mettl
from integrations.inbox.models import Event
from integrations.vendors import examunit_client, mettl_client
from tests.entitlements.test_rosters import CLEAN, workbook
from tests.stubs import serving
from tests.webhooks import incident, post_callback, post_incident
from tests.world import key_of, seat_of

pytestmark = pytest.mark.sweep
AWKWARD = [10**400, 2**63, -(2**63), 1e308, "", "\x00", "\ud800", "9" * 5000, "x" * 70_000, "NaN", "1e999"]
AWKWARD += ["0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00", "Fri, 31 Dec 9999 23:59:59 GMT"]
SCALARS = st.one_of(st.none(), st.booleans(), st.integers(), st.floats(), st.text(), st.sampled_from(AWKWARD))
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=6
)
BROKEN = [b"[" * 100_000, b'{"a":' * 100_000, b'{"a":' * 500 + b"1" + b"}" * 500, b"\xff\xfe", b"9" * 9000]


def places_in(value, path=()):
    parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
    for key, part in parts:
        yield (*path, key)
        yield from places_in(part, (*path, key))


@st.composite
def spoilt(draw, body):
    """A good JSON body with a few of its values replaced, or no such body at all."""
    value = json.loads(body)
    for _ in range(draw(st.integers(1, 3))):
        *parents, last = draw(st.sampled_from(list(places_in(value))))
        holder = value
        for key in parents:
            holder = holder[key]
        holder[last] = draw(VALUES)
    changed = st.just(json.dumps(value).encode())
    return draw(st.one_of(changed, changed, changed, st.binary(min_size=1), st.sampled_from(BROKEN)))


@st.composite
def damaged(draw, content):
    start = draw(st.integers(0, len(content)))
    junk = draw(st.binary(max_size=30) | st.text('",;\t\r\n@<>-/0123456789', max_size=30).map(str.encode))
    return content[:start] + junk + content[start + draw(st.integers(0, 20)) :]


def test_a_webhook_is_refused_or_is_stored_and_processed(world):
    attempt = world.start(world.student(), world.offer(proctored=True))
    world.mettl.begin(*seat_of(attempt))
    callback = world.lose_events()[0].request()[0]
    manual = incident(attempt.session.candidate_id, "MANUAL", additionalData="A note")
    statuses = set()

    @given(spoilt(callback), spoilt(manual))
    @example(b" " * (2**20 + 1), b" " * (2**20 + 1))
    def check(callback, manual):
        for post, body in [(post_callback, callback), (post_incident, manual)]:
            before = Event.objects.count()
            status = post(body).status_code
            statuses.add(status)
            assert status == 200 or Event.objects.count() == before
        world.work()  # Which fails if an event could not be processed.

    check()
    assert statuses == {200, 400, 413}
    assert "Timeline" in world.admin().read(f"/admin/attempts/attempt/{attempt.pk}/change/")


METTL_CALLS = {
    "account": lambda client, key: client.account(),
    "assessments": lambda client, key: list(client.assessments()),
    "schedule": lambda client, key: client.schedule(key).settings(),
    "candidates": lambda client, key: client.candidate_page(key, 0, answers=True),
    "instances": lambda client, key: client.instances("asha@example.org"),
    "register": lambda client, key: client.register(
        key, [mettl.Registrant("ben@example.org", {"First Name": "Ben"})]
    ),
}


def assert_every_reply_is_read_or_refused(real_client, other_client_at, call, error):
    replies = []
    real_client.session.hooks["response"].append(lambda reply, **_: replies.append(reply.content))
    with suppress(error):  # The hook has used up the stream.
        call(real_client)
    real_client.session.hooks["response"].pop()
    outcomes = set()

    with serving(lambda path: (200, {}, replies[-1])) as url:

        @given(spoilt(replies[0]))
        def check(body):
            replies.append(body)
            try:
                call(other_client_at(url))
                outcomes.add("read")
            except error as refusal:
                outcomes.add("refused" if str(refusal) else "silent")

        check()
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("name", METTL_CALLS)
def test_a_reply_of_mettls_is_read_or_is_a_mettl_error(world, name):
    offering = world.offer(assessment={"written": True})
    world.sit(world.student(), offering)

    assert_every_reply_is_read_or_refused(
        mettl_client(),
        lambda url: mettl.Client(f"{url}/v2", "public", "private", tries=1),
        lambda client: METTL_CALLS[name](client, key_of(offering)),
        mettl.MettlError,
    )


def test_a_reply_of_examunits_is_read_or_is_an_examunit_error(world):
    session = world.begin(world.student(), world.offer(proctored=True)).session

    assert_every_reply_is_read_or_refused(
        examunit_client(),
        lambda url: examunit.Client(url, "access", "secret"),
        lambda client: client.candidate(session.candidate_id),
        examunit.ExamUnitError,
    )


@st.composite
def damaged_inside(draw, book):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(file, "w") as target:
        victim = draw(st.sampled_from(source.namelist()))
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, draw(damaged(content)) if name == victim else content)
    return file.getvalue()


def test_a_roster_is_read_or_is_refused_with_a_reason(world):
    world.offer("paid-final", paid=True)
    book, outcomes = workbook([line.split(",") for line in CLEAN.splitlines()]), set()
    header = "email,test,valid from,valid until,attempts,extra minutes,cohort\na@example.org,paid-final,"
    cells = st.lists(SCALARS.map(str), min_size=5, max_size=5)
    odd_cells = cells.map(lambda row: (header + ",".join(row)).encode(errors="replace"))

    @given(st.lists(st.one_of(damaged(CLEAN.encode()), odd_cells, damaged(book), damaged_inside(book))))
    @example([b"," * 3_000_000, b'"' * 1_000_001, b"email,test\n" + b"a" * 3_000_000, *BROKEN])
    def check(files):
        for content in files:
            try:
                lines = importing.compare(read_lines(content, ""))
                outcomes.update(str(line.outcome) for line in lines)
            except Refusal as refusal:
                outcomes.add("refused" if str(refusal) else "silent")

    check()
    assert outcomes == {"new", "wrong", "refused"}
