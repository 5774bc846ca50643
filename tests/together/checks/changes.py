"""A program that follows /api/changes ends up with what the ledger has."""

from ..play import check, opening

ENDINGS = ("withdrawn", "revoked")


@opening()
def a_program_keeps_a_copy(play):
    play.cursor, play.copy = "", {"result": {}, "certificate": {}, "entitlement": {}}


def read_on(play):
    has_more = True
    while has_more:
        page = play.shop.get("/api/changes", {"after": play.cursor} if play.cursor else {}).json()
        play.cursor, has_more = page["cursor"], page["has_more"]
        for item in page["items"]:
            (kind, event), data = item["type"].split("."), item["data"]
            play.copy[kind][data["id"]] = data
            if event in ENDINGS or data.get("erased"):
                del play.copy[kind][data["id"]]


@check()
def the_copy_is_true(play):
    read_on(play)
    ledger = play.ledger
    results = {key: (data["marks"], data["passed"]) for key, data in play.copy["result"].items()}
    released = {str(s.row.uuid): (float(s.marks), s.passed) for s in ledger.sittings if s.is_shown}
    assert results == released, f"The copy has the results {results}, and not {released}."
    names = sorted(data["name"] for data in play.copy["certificate"].values())
    certified = sorted(
        s.certificate.name for s in ledger.sittings if s.certificate and not s.is_certificate_revoked
    )
    assert names == certified, f"The copy has certificates for {names}, and not {certified}."
    copied = {data["reference"] for data in play.copy["entitlement"].values()}
    for order in ledger.orders:
        stands = any(other.reference == order.reference and not other.is_revoked for other in ledger.orders)
        assert (order.reference in copied) == stands, f"The copy is wrong about {order}."
