"""No refunded order gives access, and no allowance is exceeded or shrinks unasked."""

import re

from tests.world import text_of

from ..play import check


def count_in(text, label):
    return int(found[1]) if (found := re.search(rf"{label} (\d+)", text)) else 0


@check()
def each_has_the_attempts_that_they_were_given(play):
    for student, offer in play.concerned:
        page = play.page(student.browser, f"/tests/{offer.slug}/")
        if page.status_code == 404 and not offer.is_published:
            continue
        granted, used, returned = (
            count_in(text_of(page), word) for word in ("granted", "Used", "Given back")
        )
        sittings = play.ledger.sittings_of(student, offer)
        spent = len(sittings), sum(sitting.is_returned for sitting in sittings)
        assert (used, returned) == spent, (
            f"{student} is said to have used {used} at {offer}, less {returned}."
        )
        left, (fewest, most) = granted - used + returned, play.ledger.attempts_left(student, offer)
        assert fewest <= left <= most, f"{student} has {left} left at {offer}, and not {fewest} to {most}."


@check()
def the_shop_is_told_which_orders_stand(play):
    listed = play.page(play.shop, "/api/entitlements").json()["items"]
    standing = sorted(item["reference"] for item in listed if item["status"] != "revoked")
    expected = sorted(order.reference for order in play.ledger.orders if not order.is_revoked)
    assert standing == expected, f"These orders stand: {standing}, and not {expected}."
