from django.contrib.sessions.models import Session

from portal.accounts import handlers


def test_expired_sign_ins_are_pruned_and_live_ones_stay(world, monkeypatch):
    monkeypatch.setattr(handlers, "BATCH", 2)
    for number in range(5):
        world.student(f"s{number}@example.org")
    world.later(days=15)
    asha = world.student()

    world.beat()

    assert Session.objects.get().pk == asha.cookies["sessionid"].value
