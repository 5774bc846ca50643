import pytest
from playwright.sync_api import expect

from tests.browser.steps import press, sees
from tests.rosters.samples import FILES

pytestmark = pytest.mark.browser


def test_a_canvas_gradebook_is_imported_as_it_was_exported(demo):
    admin = demo.sign_in("admin@example.org")
    press(admin, "Admin", "Rosters", "Upload a roster")
    gradebook = (FILES / "canvas_gradebook.csv").read_bytes().replace(b"@example.org", b"@canvas.example")
    file = {"name": "gradebook.csv", "mimeType": "text/csv", "buffer": gradebook}
    admin.get_by_label("File", exact=True).set_input_files(file)
    admin.get_by_label("Test or plan").select_option("paid-valuation")
    admin.get_by_label("Cohort").fill("Finance 101")
    press(admin, "Preview")

    expect(admin.get_by_label("Use of column SIS Login ID")).to_have_value("email")
    sees(admin, "2 wrong")
    with admin.expect_download() as download:
        press(admin, "Download the rows that are wrong or left out")
    assert "Points Possible" in download.value.path().read_text("utf-8")
    admin.get_by_label("Leave out the wrong rows").check()
    admin.get_by_label("Use of column SIS User ID").select_option("Reference")
    press(admin, "Update the preview", "Import")
    sees(admin, "Imported")
    sees(admin, "cohort Finance 101, first name Inés, last name Muñoz, reference 900")

    student = demo.sign_up("ines@canvas.example")
    press(student, "Paid Test for Financial Valuation")
    sees(student, "Start the test")
