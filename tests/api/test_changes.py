import json
from datetime import timedelta

import pytest
from django.utils import timezone

from assessments.api import feed
from assessments.api.models import Change
from assessments.attempts.acts import decisions, granting
from assessments.backoffice.models import ApiToken
from assessments.entitlements.models import Entitlement
from integrations.outbox.models import Job
from tests.backoffice.test_their_data import ask_and_confirm
from tests.certificates.steps import regrade, review
from tests.world import command


class Follower:
    """Reads on from where it stopped, as a poller does."""

    def __init__(self, world, client):
        self.world, self.client, self.cursor, self.items = world, client, "", []

    def news(self, limit=100):
        self.world.work()
        self.items, has_more = [], True
        while has_more:
            page = self.client.get("/api/changes", {"after": self.cursor, "limit": limit}).json()
            self.items += page["items"]
            self.cursor, has_more = page["cursor"], page["has_more"]
        return [item["type"] for item in self.items]


@pytest.fixture
def follower(world, reader):
    return Follower(world, reader)


@pytest.mark.slow
def test_each_turn_in_a_results_life_is_told_once(world, follower, reader):
    offering, asha = world.offer(paid=True, pass_mark=50, gives_certificate=True), world.student()
    bought = world.grant(asha, offering, reference="order-1", cohort="Acme")
    assert follower.news() == ["entitlement.granted"]

    attempt = world.sit(asha, offering, marks=7.25)
    assert follower.news(limit=1)[0] == "result.released"
    assert "certificate.issued" in [item["type"] for item in follower.items]
    told = follower.items[0]["data"]
    assert told == reader.get("/api/results").json()["items"][0]
    assert (told["marks"], told["reference"], told["cohort"], told["counts"]) == (
        7.25,
        "order-1",
        "Acme",
        True,
    )
    assert told["certificate"]["url"].endswith(f"/certificates/{attempt.certificate_code}/")
    assert told["run"] == {"id": offering.runs.get().pk, "opens_at": None, "closes_at": None}

    regrade(world, attempt, 8.25)
    assert follower.news() == ["result.changed"]
    assert follower.items[0]["data"]["marks"] == 8.25

    review(world, attempt, "voided")
    assert follower.news() == ["result.withdrawn", "certificate.revoked"]
    assert follower.items[0]["data"]["email"] == asha.email

    granting.revoke(bought, "Refunded")
    assert follower.news() == ["entitlement.revoked"]
    world.beat()
    assert follower.news() == []
    newcomer = Follower(world, reader)
    newcomer.news()
    assert not any({"marks", "percentage", "passed"} & set(item["data"]) for item in newcomer.items)


def test_a_result_is_not_told_until_it_is_released_and_again_after_a_withdrawal(world, follower):
    attempt, admin = world.sit(world.student(), world.offer(release="by_hand")), world.admin().user
    assert follower.news() == []

    decisions.release(attempt, admin)
    decisions.withdraw(attempt, "By mistake", admin)
    assert follower.news() == ["result.withdrawn"]

    decisions.release(attempt, admin)
    assert follower.news() == ["result.released"]


def test_a_better_retake_changes_the_result_that_counted(world, follower, reader):
    offering, asha = world.offer(attempts_allowed=2, counting="best"), world.student()
    first = world.sit(asha, offering, marks=4)
    follower.news()

    second = world.sit(asha, offering, marks=9)

    assert follower.news() == ["result.changed", "result.released"]
    assert [(item["data"]["id"], item["data"]["counts"]) for item in follower.items] == [
        (str(first.uuid), False),
        (str(second.uuid), True),
    ]
    assert reader.get("/api/results", {"limit": 1}).json()["items"][0]["counts"] is False
    decisions.give_back(second, "A fault of ours", world.admin().user)
    assert follower.news() == ["result.changed"] * 2


def test_entitlements_written_in_bulk_are_told(world, follower, tmp_path):
    world.offer(paid=True)
    roster = tmp_path / "roster.csv"
    roster.write_text("email,test,attempts\na@example.org,valuation,1\nb@example.org,valuation,1\n")
    command("import_roster", roster)
    assert follower.news() == ["entitlement.granted"] * 2

    roster.write_text("email,test,attempts\na@example.org,valuation,1\nb@example.org,valuation,3\n")
    command("import_roster", roster)
    assert follower.news() == ["entitlement.changed"]
    assert follower.items[0]["data"]["attempts"] == 3

    Entitlement.objects.update(note="Other programs are not told of notes.")
    assert follower.news() == []


def test_an_erasure_is_told_and_leaves_nothing_of_the_person(world, follower, reader):
    offering, asha = world.offer(paid=True, pass_mark=50, gives_certificate=True), world.student()
    world.grant(asha, offering)
    world.sit(asha, offering)
    follower.news()

    ask_and_confirm(world, asha)

    assert sorted(follower.news()) == ["certificate.revoked", "entitlement.revoked", "result.withdrawn"]
    everything = reader.get("/api/changes").json()["items"]
    assert all(item["data"].keys() == {"id", "erased"} for item in everything)
    assert "asha" not in json.dumps(everything).lower()


def test_what_is_older_than_the_list_is_found_a_batch_at_a_time(world, follower, monkeypatch):
    offering = world.offer()
    for number in range(3):
        world.grant(f"s{number}@example.org", offering)
    world.sit(world.student(), offering)
    Change.objects.all().delete()
    Job.objects.all().delete()
    monkeypatch.setattr(feed, "BATCH", 2)

    world.beat()

    assert sorted(follower.news()) == ["entitlement.granted"] * 3 + ["result.released"]


def test_a_token_that_may_not_read_results_hears_of_entitlements_alone(world, follower):
    offering, asha = world.offer(paid=True), world.student()
    world.grant(asha, offering)
    world.sit(asha, offering)
    ApiToken.objects.update(reads_results=False)

    assert follower.news() == ["entitlement.granted"]


def test_a_cursor_that_is_not_ours_is_refused(world, follower, reader):
    world.grant("asha@example.org", world.offer())
    follower.news()
    number = follower.cursor.partition("-")[0]

    for cursor in (f"{number}-00000000", f"{number}9-00000000", "9" * 40 + "-a", "-1", "x", "\u0661-a"):
        refused = reader.get("/api/changes", {"after": cursor})
        assert (refused.status_code, refused.json()["detail"]) == (400, feed.UNKNOWN_CURSOR)

    misnamed = reader.get("/api/changes", {"cursor": follower.cursor})
    [mistake] = misnamed.json()["detail"]
    assert (misnamed.status_code, mistake["loc"]) == (422, ["query", "cursor"])
    assert mistake["msg"] == "This call takes only after and limit."


def test_results_are_filtered_by_the_whole_name_of_a_cohort_and_by_day(world, reader):
    offering, today = world.offer(), timezone.localdate()
    for name, cohort in (("asha", "Acme"), ("ben", "Acme Labs")):
        world.grant(student := world.student(f"{name}@example.org"), offering, cohort=cohort)
        world.sit(student, offering)
        world.later(days=1)

    def found(**filters):
        return [item["email"][:3] for item in reader.get("/api/results", filters).json()["items"]]

    assert found(cohort="Acme") == found(until=today) == ["ash"]
    assert found(cohort="Acme Labs") == found(since=today + timedelta(days=1)) == ["ben"]
    assert reader.get("/api/results", {"until": "9999-12-31"}).status_code == 422
