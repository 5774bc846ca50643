from assessments.attempts.models import Attempt
from assessments.attempts.sync import registration, reports
from assessments.backoffice.models import Erasure
from assessments.backoffice.privacy import erasing
from integrations.inbox import processing
from integrations.outbox.runner import run_all
from portal.accounts.forms import ProfileForm
from portal.accounts.models import User
from tests.races.interleaving import days_pass, deliver, meanwhile
from tests.world import fresh, key_of, seat_of


def test_an_erasure_that_was_withdrawn_in_time_erases_nothing(world):
    asha, admin = world.student(), world.admin()
    attempt = world.sit(asha, world.offer())
    asha.post("/accounts/erasure/")

    def withdraw():
        asha.post("/accounts/erasure/", {"withdraw": ""})
        assert "Nothing was erased" in asha.read("/accounts/erasure/")
        assert not Erasure.objects.exists()

    with meanwhile(erasing, "confirm", withdraw, before=True):
        admin.act("erase", Erasure.objects.get(), sure="on")
    world.work()

    assert (Attempt.objects.filter(pk=attempt.pk).exists(), world.mettl.deleted_reports) == (True, [])


def erase(world, student, by):
    erasing.confirm(Erasure.objects.create(user=student.user), by)
    run_all()


def test_a_pdf_that_is_being_downloaded_does_not_outlive_an_erasure(world, settings):
    asha, admin = world.student(), world.admin()
    attempt = world.begin(asha, world.offer())
    world.mettl.finish(*seat_of(attempt), 8)
    deliver(world)
    processing.process_next()

    with meanwhile(reports, "download", lambda: erase(world, asha, admin.user)):
        run_all()
    days_pass(world)

    assert Erasure.objects.get().done_at
    assert [*settings.MEDIA_ROOT.rglob("*.pdf")] == []


def test_a_registration_under_way_does_not_outlive_an_erasure(world):
    test, asha, admin = world.offer(paid=True), world.student(), world.admin()
    world.grant(asha, test)
    world.work()
    asha.press_start(test)

    with meanwhile(registration, "_invite", lambda: erase(world, asha, admin.user), before=True):
        run_all()
    days_pass(world)

    assert Erasure.objects.get().done_at
    assert [*world.mettl.schedules[key_of(test)].invited] == []


def test_saving_the_profile_does_not_undo_a_deactivation(world):
    asha = world.student()

    def deactivate():
        User.objects.filter(pk=asha.user.pk).update(is_active=False)

    with meanwhile(ProfileForm, "save", deactivate, before=True):
        asha.post("/accounts/profile/", {"first_name": "Asha", "last_name": "Roy"})

    assert not fresh(asha.user).is_active
