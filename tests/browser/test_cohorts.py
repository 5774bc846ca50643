import pytest
from playwright.sync_api import expect

from tests.browser.steps import press, sees
from tests.rosters.samples import FILES

pytestmark = pytest.mark.browser


def test_a_coordinator_runs_a_cohort_from_its_gradebook_and_its_sponsor_looks_on(demo):
    gradebook = (FILES / "canvas_gradebook.csv").read_bytes().replace(b"@example.org", b"@acme.example")
    admin = demo.sign_in("admin@example.org")
    press(admin, "Admin", "Rosters", "Upload a roster")
    file = {"name": "gradebook.csv", "mimeType": "text/csv", "buffer": gradebook}
    admin.get_by_label("File", exact=True).set_input_files(file)
    admin.get_by_label("Test or plan").select_option("free-valuation")
    admin.get_by_label("Cohort").fill("Acme")
    admin.get_by_label("Valid until").fill("2098-01-31")
    press(admin, "Preview")
    admin.get_by_label("Leave out the wrong rows").check()
    press(admin, "Update the preview", "Import")
    sees(admin, "Imported")
    student = demo.sign_up("ines@acme.example")

    press(admin, "Open the cohort Acme")
    sees(admin, "2 invited 1 signed up")
    press(admin, "Extend access")
    admin.get_by_label("Last day").fill("2098-06-30")
    press(admin, "Preview")
    sees(admin, "This touches 3 people")
    press(admin, "Extend access")
    sees(admin, "Finished: 3 done")

    press(admin, "Acme")
    sees(admin, "30 Jun 2098")
    admin.get_by_label("Stage").select_option("Not signed up")
    press(admin, "Show")
    sees(admin, "People: Not signed up")
    press(admin, "Write to them")
    admin.get_by_label("Subject").fill("Please sign up")
    admin.get_by_label("Message").fill("We begin on Monday.")
    press(admin, "Preview")
    sees(admin, "This touches 2 people")
    press(admin, "Write to them")
    sees(admin, "Finished: 2 done")
    demo.mailed("tom@acme.example", "We begin on Monday")

    press(admin, "Acme", "Add a sponsor")
    admin.get_by_label("Email").fill("dana@acme.example")
    admin.get_by_label("Name").fill("Dana Weiss of Acme")
    press(admin, "Add and mail")
    sees(admin, "The sponsor is being mailed")
    student.goto("/")
    sees(student, "Dana Weiss of Acme can see your name")

    sponsor = demo.sign_up("dana@acme.example")
    press(sponsor, "Follow the progress of Acme")
    sees(sponsor, "lena@acme.example")
    expect(sponsor.get_by_role("link", name="Extend access")).to_have_count(0)
