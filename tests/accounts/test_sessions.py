from django.contrib.sessions.models import Session
from django.test import Client

from portal.accounts import handlers


def test_expired_sign_ins_are_pruned_and_live_ones_stay(world, monkeypatch):
    monkeypatch.setattr(handlers, "BATCH", 2)
    asha = world.student()
    for _ in range(5):
        Client().force_login(asha.user)
    world.beat()
    assert Session.objects.count() == 6

    world.later(days=15)

    assert Session.objects.get().pk == asha.cookies["sessionid"].value
