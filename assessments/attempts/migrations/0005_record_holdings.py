from typing import Any

from django.db import migrations

HELD, LIFTED = "Held for an admin. ", "The hold was lifted."
FORGIVEN = "The test had ended before the entitlement was revoked, so its result stands."


def record(apps: Any, schema_editor: Any) -> None:
    """An attempt stored only its first reason. Its timeline has them all, and says when they were lifted."""
    database = schema_editor.connection.alias
    Attempt, Entry, Holding = (apps.get_model("attempts", name) for name in ("Attempt", "Entry", "Holding"))
    reasons = {f"{HELD}{label}.": reason for reason, label in Holding._meta.get_field("reason").choices}
    held = {attempt.pk: attempt for attempt in Attempt.objects.using(database).exclude(hold="").only("hold")}
    found = {pk: {attempt.hold: Holding(attempt_id=pk, reason=attempt.hold)} for pk, attempt in held.items()}
    for entry in Entry.objects.using(database).filter(text__in=[*reasons, LIFTED, FORGIVEN]).order_by("pk"):
        holdings = found.setdefault(entry.attempt_id, {})
        if reason := reasons.get(entry.text):
            holdings[reason] = Holding(attempt_id=entry.attempt_id, reason=reason, placed_at=entry.at)
        else:
            for holding in holdings.values():
                holding.lifted_at = holding.lifted_at or entry.at
    for pk, holdings in found.items():  # The stored reason has the last word.
        if pk in held:
            holdings[held[pk].hold].lifted_at = None
        else:
            for holding in holdings.values():
                holding.lifted_at = holding.lifted_at or holding.placed_at
    Holding.objects.using(database).bulk_create(
        [holding for holdings in found.values() for holding in holdings.values()], batch_size=500
    )


class Migration(migrations.Migration):
    dependencies = [("attempts", "0004_holdings")]

    operations = [migrations.RunPython(record, migrations.RunPython.noop)]
