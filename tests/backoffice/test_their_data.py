import json

from assessments.api import facts
from assessments.api.models import Change
from assessments.backoffice.models import Erasure
from portal.accounts.models import User
from tests.traces import places_of
from tests.world import fresh, key_of


def ask_and_confirm(world, student):
    student.post("/accounts/erasure/")
    admin = world.admin()
    assert "Requests for erasure 1" in admin.read("/admin/")
    admin.act("erase", Erasure.objects.get(), sure="on")
    world.work()


def test_a_student_downloads_their_data_without_held_marks_or_links(world):
    asha = world.student()
    released = world.sit(asha, world.offer("open", proctored=True), 7.5)
    world.sit(asha, world.offer("held", release="by_hand"), 3.25)
    world.sit(world.student("ben@example.org"), released.offering)

    content = asha.get("/accounts/data/").content.decode()

    attempts = json.loads(content)["attempts"]
    assert [(a["status"], a["result"] and a["result"]["marks"]) for a in attempts] == [
        ("graded", "7.50"),
        ("held", None),
    ]
    assert attempts[0]["proctoring"]
    assert not any(secret in content for secret in ('"3.25', "ben@", "http://", key_of(released.offering)))


def test_a_request_erases_nothing_until_it_is_confirmed_and_can_be_withdrawn(world):
    asha = world.student()

    asha.post("/accounts/erasure/")
    world.work()
    assert "yet to confirm" in asha.read("/accounts/erasure/")
    asha.post("/accounts/erasure/", {"withdraw": ""})

    assert not Erasure.objects.exists()


def test_an_erasure_covers_everything_and_touches_nobody_else(world):
    offering = world.offer(paid=True, proctored=True, attempts_allowed=2)
    zelda, ben = world.student("zelda@example.org", "Zelda", "Quill"), world.student("ben@example.org")
    admin = world.admin()
    for student in (zelda, ben):
        form = {"email": student.email, "offering": offering.pk, "extra_minutes": 0}
        admin.post("/admin/entitlements/entitlement/add/", form, follow=True)
    hers = [world.sit(zelda, offering), world.sit(zelda, offering)]
    his = world.sit(ben, offering)
    zelda.change_address(world, "zelda.new@example.org")
    traces = ["zelda", "quill", f'candidateId": {hers[0].session.candidate_id},']
    ids = [str(attempt.uuid)[-12:] for attempt in hers]
    assert [*places_of(*traces, *ids).keys() ^ [*traces, *ids]] == []

    ask_and_confirm(world, zelda)

    assert places_of(*traces) == {}
    # Other programs keep copies under these ids, and the list of changes tells them to erase those.
    assert places_of(*ids) == {bare: {"api_change"} for bare in ids}
    told = facts.describe(list(Change.objects.filter(subject__in=[str(attempt.uuid) for attempt in hers])))
    assert {frozenset(change["data"]) for change in told} == {frozenset({"id", "erased"})}
    at_mettl = world.mettl.schedules[key_of(offering)]
    assert [*at_mettl.candidates] == [*at_mettl.invited] == [ben.email]
    assert [*world.examunit.candidates] == [his.session.candidate_id]
    assert Erasure.objects.get().done_at
    assert ben.get(f"/attempts/{his.uuid}/report.pdf").getvalue().startswith(b"%PDF")
    assert places_of(f'candidateId": {his.session.candidate_id},')


def test_an_erasure_is_tried_until_it_is_done(world):
    asha = world.student()
    world.sit(asha, world.offer(proctored=True))
    world.faults.fail("6.4", "silence")
    world.faults.fail("delete_candidate", 503)

    ask_and_confirm(world, asha)
    assert "did not answer" in world.admin().read("/admin/backoffice/erasure/")
    assert asha.is_sent_to_sign_in()
    for _ in range(2):
        world.later(seconds=5)

    assert not User.objects.filter(email=asha.email).exists()
    assert not world.examunit.candidates


def test_whoever_took_over_an_old_address_keeps_what_is_theirs(world):
    offering, asha = world.offer(paid=True), world.student()
    asha.change_address(world, "asha.new@example.org")
    world.later(seconds=5)
    heir = world.student("asha@example.org", "Heir")
    world.grant(heir, offering)
    attempt = world.sit(heir, offering)

    ask_and_confirm(world, asha)

    assert not User.objects.filter(email=asha.email).exists()
    assert fresh(attempt).entitlement
    assert not world.mettl.deleted_reports
