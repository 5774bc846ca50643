"""How today's portal differs on purpose from what a release stored and showed. Give each entry its reason."""

#: The value of a column that was dropped, and of a fact or row that is not shown.
GONE = "(gone)"

#: By table and column: the value after migrating, as a function of the released row. For example:
#: ("outbox_job", "lane"): lambda row: "bulk" if row["kind"] == "attempts.release" else row["lane"]
STORED = {}

#: By reader, path and fact, as a failure names them, with `*` for any part of the first two: what is read
#: instead, or a function of what the release showed. It holds before and after the owed work. For example:
#: ("failed", "/tests/free/", "can start"): False
#: ("shell", "export_results*", "failed@example.org free 1"): lambda row: row | {"status": "under_review"}
#: ("outside", "mailed", "passed@example.org"): 2
READ = {}

# This result is released after the upgrade and earns no certificate, so nobody is ever given its address.
_NEVER_ISSUED = "/certificates/a9be4d92-e8c7-4276-b278-f3422f6bbd8b/"
READ |= {("public", _NEVER_ISSUED, fact): GONE for fact in ("date", "name", "score", "test", "valid")}
READ["public", _NEVER_ISSUED, "status"] = 404

# A regrade was waiting among the stored events, and a student now hears of one.
READ["outside", "mailed", "at-the-mark@example.org"] = 1
