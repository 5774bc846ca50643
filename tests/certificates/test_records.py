import pytest

from assessments.attempts.acts import decisions
from assessments.backoffice.models import Erasure
from assessments.certificates.models import Certificate, Change
from tests.certificates.steps import (
    CERTIFIED,
    INVALID,
    VALID,
    admin_page,
    decide,
    download,
    edit_offering,
    open_form,
    printed,
    public_page,
    regrade,
    review,
)
from tests.world import fresh, mails, seat_of, text_of


@pytest.mark.slow
def test_a_year_of_edits_changes_nothing_on_a_certificate(world):
    asha, offering = world.student(), world.offer(signatory="Meera Iyer", **CERTIFIED)
    attempt = world.sit(asha, offering, 6.5)
    before = public_page(attempt), printed(asha, attempt)
    world.later(days=365)

    changes = {"title": "Other", "signatory": "Ben", "certificate_months": 1, "gives_certificate": False}
    edit_offering(world, offering, pass_mark=70, **changes)
    asha.post(
        "/accounts/profile/", {"first_name": "Other", "last_name": "Person", "time_zone": "Pacific/Niue"}
    )
    world.beat()

    assert fresh(asha.user).time_zone == "Pacific/Niue"
    assert f"{VALID} Name Asha Rao Test Valuation Percentage 65% Date June 12, 2030 Proctored No" in before[0]
    assert (public_page(attempt), printed(asha, attempt)) == before


def test_the_pdf_and_the_public_page_have_the_students_own_date(world):
    asha = world.student(time_zone="Pacific/Niue")
    attempt = world.sit(asha, world.offer(**CERTIFIED))

    assert "June 11, 2030" in public_page(attempt)
    assert "June 11, 2030" in printed(asha, attempt)


def test_it_is_issued_on_release_and_the_student_need_not_wait_for_the_worker(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer(release="by_hand", **CERTIFIED))
    assert "No certificates yet" in asha.read("/certificates/")

    decisions.release(attempt, world.admin().user)

    assert VALID in asha.read("/certificates/")
    world.work()
    assert "You have earned a certificate" in mails("Your result is ready")[0].body
    assert [change.text for change in Change.objects.all()] == ["Issued."]


def test_the_mail_of_a_fail_promises_no_certificate(world):
    world.sit(world.student(), world.offer(**CERTIFIED), 5)

    assert "certificate" not in mails("Your result is ready")[0].body


@pytest.mark.slow
def test_a_void_shows_at_once_and_its_correction_puts_the_certificate_back(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer(proctored=True, **CERTIFIED))

    review(world, attempt, "voided")

    assert "the attempt was voided" in public_page(attempt)
    assert download(asha, attempt).status_code == 404
    world.work()
    review(world, attempt, "cleared")
    world.work()
    assert VALID in public_page(attempt)
    assert len(mails("certificate was revoked")) == len(mails("certificate was reinstated")) == 1


def test_a_withdrawn_result_shows_at_once_and_its_release_puts_the_certificate_back(world):
    attempt, admin = world.sit(world.student(), world.offer(**CERTIFIED)), world.admin().user

    decisions.withdraw(attempt, "It went out too soon.", admin)

    assert INVALID in public_page(attempt)
    world.work()
    assert "has been withdrawn" in mails("certificate was revoked")[0].body
    decisions.release(attempt, admin)
    assert VALID in public_page(attempt)


def test_the_certificate_of_an_unproctored_test_can_be_voided(world):
    attempt = world.sit(world.student(), world.offer(**CERTIFIED))

    review(world, attempt, "voided")

    assert "the attempt was voided" in public_page(attempt)


@pytest.mark.slow
def test_a_regrade_is_judged_by_the_certificates_own_pass_mark(world):
    offering = world.offer(**CERTIFIED)
    attempt = world.sit(world.student(), offering, 9)
    edit_offering(world, offering, pass_mark=80)

    regrade(world, attempt, 6)
    assert f"{VALID} Name Asha Rao Test Valuation Percentage 60%" in public_page(attempt)
    regrade(world, attempt, 5.5)
    assert INVALID in public_page(attempt)
    assert "%" not in public_page(attempt)
    regrade(world, attempt, 7)

    assert f"{VALID} Name Asha Rao Test Valuation Percentage 70%" in public_page(attempt)
    assert len(mails("Your result has changed")) == 3
    assert "below the pass mark" in mails("certificate was revoked")[0].body
    assert "Regraded from 90.00% to 60.00%" in world.admin().read(admin_page(attempt))


def test_a_regrade_to_a_pass_earns_a_certificate(world):
    attempt = world.sit(world.student(), world.offer(**CERTIFIED), 5)

    regrade(world, attempt, 6)

    assert VALID in public_page(attempt)


def test_nobody_hears_of_a_change_to_marks_that_they_have_not_seen(world):
    attempt = world.sit(world.student(), world.offer(release="by_hand"))

    regrade(world, attempt, 3)
    decisions.release(attempt, world.admin().user)
    world.later(hours=1)

    assert [message.subject for message in mails()] == ["Your result is ready: Valuation"]


@pytest.mark.slow
def test_a_reopening_and_a_failed_retake_leave_it_standing(world):
    asha, offering = world.student(), world.offer(attempts_allowed=2, counting="latest", **CERTIFIED)
    attempt = world.sit(asha, offering, 7)
    before = public_page(attempt)

    world.mettl.reopen(*seat_of(attempt))
    assert not world.settled(attempt).released_at
    assert public_page(attempt) == before.replace("70%", "Awaiting marks")
    world.later(minutes=1)
    world.finish(attempt, 8)
    world.later(minutes=1)
    assert world.sit(asha, offering, 2).result.passed is False

    assert f"{VALID} Name Asha Rao Test Valuation Percentage 80%" in public_page(attempt)


@pytest.mark.slow
def test_what_an_admin_revoked_only_an_admin_reinstates(world):
    asha = world.student()
    attempt = world.sit(asha, world.offer(**CERTIFIED))

    decide(world, attempt, "revoke", "The fee bounced.")
    regrade(world, attempt, 2)
    assert "no longer a pass. Put that right first" in decide(world, attempt, "reinstate")
    regrade(world, attempt, 9)
    assert INVALID in public_page(attempt)
    assert "Get your certificate" not in asha.read(attempt)
    page = decide(world, attempt, "reinstate", "It was paid.")

    assert f"{VALID} Name Asha Rao Test Valuation Percentage 90%" in public_page(attempt)
    assert "admin@example.org Revoked by an admin: The fee bounced." in page
    assert "The fee bounced." in mails("certificate was revoked")[0].body
    assert "It was paid." in mails("certificate was reinstated")[0].body


@pytest.mark.slow
def test_a_name_is_corrected_or_left_by_staff_with_history(world):
    asha = world.student(first_name="Ahsa")
    attempt = world.sit(asha, world.offer(**CERTIFIED))
    ask = f"/attempts/{attempt.uuid}/certificate/name/"

    asha.post(ask, {"name": "Ben Other"})
    assert "Name Ahsa Rao" in public_page(attempt)
    assert "Requests to correct a name on a certificate 1" in world.admin().read("/admin/")
    decide(world, attempt, "decline", "That is someone else.")
    asha.post(ask, {"name": "Asha Rao", "reason": "A slip."})
    page = decide(world, attempt, "correct")

    assert f"{VALID} Name Asha Rao" in public_page(attempt)
    assert "Corrected the name from “Ahsa Rao” to “Asha Rao”: We checked." in page
    assert "That is someone else." in mails("stays as it is")[0].body
    assert mails("certificate was corrected")
    assert "Requests to correct" not in world.admin().read("/admin/")


def test_a_decision_from_a_stale_page_is_refused(world):
    attempt = world.sit(world.student(), world.offer(**CERTIFIED))
    send = open_form(world.admin(), admin_page(attempt, "correct"))
    decide(world, attempt, "correct", name="Asha R. Rao")

    assert "changed after this page was opened" in send(title="Other", reason="A new title.")
    assert "Name Asha R. Rao Test Valuation" in public_page(attempt)


def test_an_admin_leaves_their_own_certificate_to_a_colleague(world):
    asha = world.student(is_staff=True, is_superuser=True)
    attempt = world.sit(asha, world.offer(**CERTIFIED))
    form = {"name": "Ben Other", "title": "Valuation", "reason": "Why not.", "seen": 1}

    page = text_of(asha.post(admin_page(attempt, "correct"), form, follow=True))

    assert "your own" in page
    assert "Name Asha Rao" in public_page(attempt)


def test_the_data_download_has_it_and_an_erasure_leaves_nothing_of_it(world, client):
    asha = world.student()
    attempt = world.sit(asha, world.offer(**CERTIFIED))
    asha.post(f"/attempts/{attempt.uuid}/certificate/name/", {"name": "Asha R. Rao"})

    [held] = asha.get("/accounts/data/").json()["certificates"]
    asha.post("/accounts/erasure/")
    world.admin().act("erase", Erasure.objects.get(), sure="on")
    world.work()

    assert {"name": "Asha Rao", "requested_name": "Asha R. Rao", "status": "valid"}.items() <= held.items()
    assert len(held["history"]) == 2
    assert not Certificate.objects.exists()
    assert not Change.objects.exists()
    assert "Asha" not in text_of(client.get(f"/certificates/{attempt.certificate_code}/"))
