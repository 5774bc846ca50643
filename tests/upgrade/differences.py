"""What is not as a release had it, in words, bar what is intended."""

from fnmatch import fnmatchcase

from tests.upgrade import reading
from tests.upgrade.intended import GONE, READ, STORED


def assert_none(differences):
    found = [*differences]
    assert not found, "\n".join([f"{len(found)} differences that intended.py does not list:", *found[:30]])


def changed_values(before, after):
    for table, rows in before.items():
        for key, row in rows.items():
            for column, value in row.items():
                wanted = STORED[table, column](row) if (table, column) in STORED else value
                if (found := after.get(table, {}).get(key, {}).get(column, GONE)) != wanted:
                    yield f"{table}.{column} of {key} is {found!r}, not {wanted!r}"


def changed_facts(record, when):
    """`when` is "before" or "after" the workers catch up."""
    answers = reading.read(record[when], record["sessions"], record["token"])
    for reader, paths in record[when].items():
        yield from changed_for(reader, paths, answers[reader], by_chance=when == "after")


def changed_for(reader, recorded, answers, by_chance=False):
    for path, old in recorded.items():
        new, expected = answers[path], as_intended(reader, path, old)
        for fact in sorted({*expected, *new}):
            wanted, found = expected.get(fact, GONE), new.get(fact, GONE)
            if isinstance(wanted, dict) and isinstance(found, dict):
                found = {field: found.get(field, GONE) for field in wanted}  # A row may gain fields.
                if by_chance:
                    wanted, found = without_chance(wanted), without_chance(found)
            if found != wanted:
                yield f"{(reader, path, fact)} is {found!r}, not {wanted!r}"


def as_intended(reader, path, facts):
    for (readers, paths, fact), value in READ.items():
        if fnmatchcase(reader, readers) and fnmatchcase(path, paths):
            facts = facts | {fact: value(facts.get(fact, GONE)) if callable(value) else value}
    return facts


def without_chance(row):
    """What the workers make after the upgrade gets other ids and moments than in the recording."""
    return {key: bool(value) if key == "id" or key.endswith("_at") else value for key, value in row.items()}
