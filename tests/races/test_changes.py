from assessments.api import feed
from tests.races.interleaving import meanwhile
from tests.shop import shop_with, token_of


def test_a_poller_misses_no_change_whose_transaction_commits_late(world):
    reader, offering = shop_with(token_of(world.admin())), world.offer()
    early, late = (world.grant(f"{name}@example.org", offering) for name in ("asha", "ben"))
    pages = []

    def announce_another_and_poll():
        feed.compare_entitlements([late.pk])
        pages.append(reader.get("/api/changes").json())

    with meanwhile(feed, "owe_deliveries", announce_another_and_poll):
        feed.compare_entitlements([early.pk])
    pages.append(reader.get("/api/changes", {"after": pages[0]["cursor"]}).json())

    assert [item["data"]["id"] for page in pages for item in page["items"]] == [early.pk, late.pk]
