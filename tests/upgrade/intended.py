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
