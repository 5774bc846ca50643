import pytest
from django.core.management import CommandError

from assessments.catalog.models import Assessment, Offering, Schedule
from tests.world import command, fresh, key_of, text_of

CALLBACKS = [
    "testStartNotificationUrl",
    "testFinishNotificationUrl",
    "testGradedNotificationUrl",
    "testResumeEnabledForExpiredTestURL",
]


def offering_form(**fields):
    usual = {"is_published": "on", "attempts_allowed": 1, "retake_wait_hours": 0, "max_gap_seconds": 30}
    return usual | {"counting": "best", "release": "at_once"} | fields


def test_the_catalog_is_synced_through_every_page(world):
    for number in range(103):
        world.mettl.add_schedule(world.mettl.add_assessment(f"Test {number}"))

    assert command("sync_catalog") == "Synced 103 assessments and 103 schedules.\n"


def test_it_is_synced_by_a_button_and_by_beat(world):
    admin = world.admin()
    world.mettl.add_assessment("By button")
    assert "has not been synced" in admin.read("/admin/")

    admin.post("/admin/catalog/assessment/sync/")
    assert "has not been synced" not in admin.read("/admin/")
    world.mettl.add_assessment("By beat")
    world.beat()

    assert [assessment.name for assessment in Assessment.objects.all()] == ["By beat", "By button"]


def test_a_failed_sync_changes_nothing(world):
    offering = world.offer()
    world.mettl.add_assessment("New")
    world.mettl.assessments[offering.schedule.assessment_id].name = "Renamed"
    world.faults.fail("4.4", "E503")

    with pytest.raises(CommandError, match="E503"):
        command("sync_catalog")

    assert [assessment.name for assessment in Assessment.objects.all()] == ["Valuation"]
    assert fresh(offering).is_offered


@pytest.mark.parametrize("change", [{"deleted": True}, {"status": "INACTIVE"}])
def test_a_schedule_that_is_gone_is_not_offered_and_keeps_its_results(world, change):
    offering, asha, ben = world.offer(), world.student(), world.student("ben@example.org")
    attempt = world.sit(asha, offering)
    vars(world.mettl.schedules[key_of(offering)]).update(change)

    command("sync_catalog")

    assert "Valuation" not in ben.read()
    assert "not available" in text_of(ben.press_start(offering))
    assert "7.50 / 10" in asha.read()
    assert asha.get(f"/attempts/{attempt.uuid}/report.pdf").status_code == 200
    assert "deleted or disabled" in world.admin().read("/admin/")


def test_publishing_sets_the_callbacks_and_leaves_the_rest(world, settings):
    theirs = {"webProctoring": {"enabled": True, "count": 3, "showRemainingCounts": True}, "newFeature": [1]}
    key = world.mettl.add_schedule(world.mettl.add_assessment("Valuation"), "June", **theirs)
    schedule = world.mettl.schedules[key]
    schedule.by_invitation, schedule.invited = True, {"guest@example.org": "Guest"}

    command("publish_test", key, "--slug", "valuation")

    assert [schedule.settings[name].split("/")[-2] for name in CALLBACKS] == [
        "start",
        "finish",
        "graded",
        "resume",
    ]
    assert all(schedule.settings[name].startswith(settings.BASE_URL) for name in CALLBACKS)
    assert {name: schedule.settings[name] for name in theirs} == theirs
    assert (schedule.name, schedule.by_invitation, [*schedule.invited]) == (
        "June",
        True,
        ["guest@example.org"],
    )
    assert not schedule.mailed
    assert Offering.objects.get().title == "Valuation"


def test_publishing_a_paid_test_closes_its_schedule_and_says_so(world):
    key = world.mettl.add_schedule(world.mettl.add_assessment("Valuation"))

    assert "now closed" in command("publish_test", key, "--slug", "valuation", "--paid")
    assert world.mettl.schedules[key].by_invitation

    command("publish_test", key, "--slug", "valuation", "--attempts", 2)
    assert Offering.objects.values_list("is_paid", "attempts_allowed").get() == (True, 2)


def test_nothing_is_published_if_mettl_does_not_take_the_edit(world):
    key = world.mettl.add_schedule(world.mettl.add_assessment("Valuation"))
    world.faults.fail("5.2", "E503")

    with pytest.raises(CommandError):
        command("publish_test", key, "--slug", "valuation", "--paid")

    assert not Offering.objects.exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--slug", "two words"], "slug"),
        (["--slug", "a", "--attempts", "0"], "1"),
        (["--slug", "taken"], "exists"),
    ],
)
def test_a_bad_publish_names_its_cause(world, arguments, cause):
    world.offer("taken")
    key = world.mettl.add_schedule(world.mettl.add_assessment("Valuation"))

    with pytest.raises(CommandError, match=cause):
        command("publish_test", key, *arguments)
    with pytest.raises(CommandError, match="no schedule"):
        command("publish_test", "unknown", "--slug", "a")


def test_the_admin_publishes_a_paid_test_only_by_closing_its_schedule(world):
    key = world.mettl.add_schedule(world.mettl.add_assessment("Valuation"))
    command("sync_catalog")
    admin, asha = world.admin(), world.student()
    form = offering_form(schedule=Schedule.objects.get().pk, slug="valuation", is_paid="on")

    assert "Let the portal close it" in text_of(admin.post("/admin/catalog/offering/add/", form))
    admin.post("/admin/catalog/offering/add/", form | {"may_close": "on"})
    assert "Valuation" not in asha.read()
    world.work()

    assert world.mettl.schedules[key].by_invitation
    assert "Valuation" in asha.read()


def test_a_paid_schedule_that_is_opened_at_mettl_is_closed_again(world):
    schedule = world.mettl.schedules[key_of(world.offer(paid=True))]
    schedule.by_invitation = False

    command("sync_catalog")
    world.work()

    assert schedule.by_invitation


def test_one_action_points_every_schedule_at_a_new_address(world, settings):
    offerings = [world.offer("one"), world.offer("two", paid=True)]
    settings.BASE_URL = "http://localhost:9"
    admin = world.admin()
    assert "do not point at this site" in admin.read("/admin/")

    admin.post("/admin/catalog/offering/repoint/")
    world.work()

    for offering in offerings:
        at_mettl = world.mettl.schedules[key_of(offering)]
        assert all(at_mettl.settings[name].startswith("http://localhost:9/") for name in CALLBACKS)
        assert "localhost:9" in world.mettl.assessments[at_mettl.assessment_id].settings["exitRedirectionURL"]
    assert "do not point at this site" not in admin.read("/admin/")


def test_the_admin_is_warned_when_mettl_would_show_withheld_marks(world):
    world.offer(proctored=True, assessment={"shows_report": True})

    assert "Mettl shows its own report on exit" in world.admin().read("/admin/")
