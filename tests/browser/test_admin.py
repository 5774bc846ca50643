import pytest

from tests.browser.steps import press, sees
from tests.entitlements.test_rosters import workbook

pytestmark = pytest.mark.browser


@pytest.fixture
def admin(demo):
    page = demo.sign_in("admin@example.org")
    press(page, "Admin")
    return page


def test_a_roster_is_previewed_mended_and_imported(demo, admin, tmp_path):
    def upload(test):
        rows = [["Spring class"], [], ["E-mail", "Test"], ["Zoë <ZOE@example.org>", test]]
        (file := tmp_path / "class.xlsx").write_bytes(workbook(rows))
        press(admin, "Upload a roster")
        admin.get_by_label("File", exact=True).set_input_files(file)
        admin.get_by_label("Mail people").check()
        press(admin, "Preview")

    admin.goto("/admin/backoffice/rosterimport/")
    upload("No such test")
    sees(admin, "1 wrong")
    upload("Paid Test for Financial Valuation")
    sees(admin, "1 new")
    press(admin, "Import and mail people")
    sees(admin, "Imported")

    assert demo.mailed("zoe@example.org", "You now have access")
    student = demo.sign_up("zoe@example.org")
    press(student, "Paid Test for Financial Valuation")
    student.get_by_label("Country").select_option("Spain")
    press(student, "Start the test")
    sees(student, "Your test is ready")


def test_a_voucher_is_made_downloaded_and_redeemed(demo, admin):
    admin.goto("/admin/entitlements/voucherbatch/add/")
    admin.get_by_label("Name").fill("Book fair")
    admin.get_by_label("Plan:").select_option("Paid student")
    press(admin, "Save")
    with admin.expect_download() as download:
        press(admin, "Download the codes")
    code = download.value.path().read_text().splitlines()[1].split(",")[0]

    student = demo.sign_up()
    press(student, "Redeem a voucher")
    student.get_by_label("Voucher code").fill(f" {code.lower().replace('-', ' ')}")
    press(student, "Redeem")

    sees(student, "You now have access to Paid student.")


def test_a_schedule_is_created_and_published(demo, admin):
    press(admin, "Assessments", "Statistics Refresher", "Create a schedule")
    admin.get_by_label("Name").fill("Summer sitting")
    admin.get_by_label("Open", exact=True).select_option("span")
    press(admin, "Create at Mettl")
    sees(admin, "A fixed window needs this.")
    window = {"First day": "2040-06-01", "Opens at": "09:00", "Last day": "2040-06-01", "Closes at": "12:00"}
    for label, value in window.items():
        admin.get_by_label(label).fill(value)
    press(admin, "Create at Mettl", "Publish", "Save")
    sees(admin, "was added successfully")

    admin.goto("/tests/statistics-refresher/")
    sees(admin, "1 Jun 2040")
