"""Other products' exports are imported as they are."""

from datetime import date

import pytest
from django.core.management import CommandError

from assessments.entitlements.models import Entitlement
from tests.rosters.samples import INES, LENA, PEOPLE, TEST, TOM, granted, sample

NAMED = """blackboard.xls es_mixed.csv eventbrite.csv filtered_rows.xlsx google_forms.csv hr_start_end.csv
moodle_es.csv moodle_grades.xlsx moodle_participants.csv ms_forms.xlsx oneroster_users.csv outlook_to_line.txt
roster.ods roster.xls shopify_orders.csv unknown_terms.csv"""


@pytest.mark.parametrize("name", NAMED.split())
def test_an_export_gives_three_people_with_their_names(run, name):
    run(sample(name), *TEST)

    assert granted("first_name", "last_name") == PEOPLE


@pytest.mark.parametrize(
    ("name", "rows"),
    [("canvas_gradebook.csv", [2, 6]), ("google_classroom.csv", [2, 3]), ("total_row.csv", [5])],
)
def test_rows_with_no_address_stop_the_import_until_they_are_left_out(run, name, rows):
    with pytest.raises(CommandError, match=f"Row {rows[0]}: .*--skip-wrong"):
        run(sample(name), *TEST)
    assert not Entitlement.objects.exists()

    output = run(sample(name), *TEST, "--skip-wrong")

    assert [line.split(":")[0] for line in output.splitlines() if ": wrong" in line] == [
        f"Row {n}" for n in rows
    ]
    assert granted("first_name", "last_name") == PEOPLE


def test_arabic_headings_are_known(run):
    run(sample("moodle_ar.csv"), *TEST)

    assert granted("first_name", "last_name")["layla@example.org"] == ("ليلى", "حداد")
    assert Entitlement.objects.count() == 3


@pytest.mark.parametrize(("name", "options"), [("plain_list.txt", TEST), ("no_header.csv", ())])
def test_without_a_header_the_first_person_is_not_lost(run, name, options):
    assert "has no header" in run(sample(name), *options)
    assert set(granted()) == set(PEOPLE)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("unknown_terms.csv", (3, 30, "")),
        ("es_mixed.csv", (2, 0, "G1")),
        ("merged_cells.xlsx", (None, 0, "Acme")),
    ],
)
def test_terms_reach_everyone(run, name, terms):
    run(sample(name))

    assert granted("attempts", "extra_minutes", "cohort") == dict.fromkeys(PEOPLE, terms)
    assert granted("valid_until__date") == dict.fromkeys(PEOPLE, date(2027, 1, 31))


def test_groups_are_the_cohort_unless_one_is_chosen(run):
    run(sample("moodle_participants.csv"), *TEST)
    assert set(granted("cohort").values()) == {"Spring A"}

    assert "“Groups” is not used. What was chosen" in run(
        sample("moodle_participants.csv"), *TEST, "--cohort", "B"
    )
    assert set(granted("cohort").values()) == {"B"}


def test_the_time_at_which_a_form_was_begun_is_no_start(run):
    assert "Column 2 “Start time” is not used." in run(sample("ms_forms.xlsx"), *TEST)
    assert set(granted("valid_from").values()) == {None}


def test_a_day_of_hiring_is_shown_as_the_start_and_can_be_left_out(run):
    shown = run(sample("hr_start_end.csv"), "--dry-run")
    run(sample("hr_start_end.csv"), "--column", "Start Date=", "--column", "5=cohort")

    assert "“Start Date” is used as: valid from. Some are over a year ago" in shown
    assert granted("valid_from", "cohort") == dict.fromkeys(PEOPLE, (None, "Finance"))


@pytest.mark.parametrize(
    ("name", "remark"),
    [
        ("shopify_orders.csv", "“Financial Status” says “refunded”."),
        ("eventbrite.csv", "“Attendee Status” says “Not Attending”."),
        ("filtered_rows.xlsx", "The row is hidden in the sheet."),
    ],
)
def test_a_doubtful_row_is_pointed_out_and_can_be_left_out(run, name, remark):
    shown = run(sample(name), "--dry-run")
    assert shown.splitlines()[2].endswith(remark)
    assert "1 row. See --skip-doubtful." in shown

    assert "2 new, 0 changed, 0 unchanged, 0 wrong, 1 left out" in run(sample(name), "--skip-doubtful")
    assert set(granted()) == {INES, TOM}


def test_a_shops_order_number_is_the_reference(run):
    run(sample("shopify_orders.csv"))

    assert granted("reference") == {INES: "#1001", TOM: "#1002", LENA: "#1003"}


def test_a_second_sheet_is_named_as_unread_and_can_be_chosen(run):
    book = sample("sheets_second_other_header.xlsx")

    assert "The sheet “Afternoon” was not read, though it holds addresses" in run(book)
    assert set(granted()) == {INES, TOM}
    run(book, "--sheet", "Afternoon")
    assert set(granted()) == set(PEOPLE)


def test_a_percentage_is_a_share_of_the_tests_duration(run, offering):
    offering.schedule.assessment.duration = 90
    offering.schedule.assessment.save()

    run(sample("extra_time_percent.xlsx"))

    assert granted("extra_minutes") == {INES: 23, TOM: 30, LENA: 0}


OTHERS = {
    "Moodle in German": "Vorname;Nachname;E-Mail-Adresse\nInés;Muñoz;{}",
    "Moodle in French": "Prénom,Nom,Adresse de courriel\nInés,Muñoz,{}",
    "a German club": "Name;Vorname;Kontakt\nMuñoz;Inés;{}",
    "Zoom": "Topic,Host\nWeek 1,host@example.org\n\nName (Original Name),User Email,Guest\nInés Muñoz,{},Yes",
    "Teams": "1. Summary\nTitle\tWeek 1\n\n2. Participants\nName\tEmail\tRole\nInés Muñoz\t{}\tAttendee",
    "Brightspace": "OrgDefinedId,Username,Last Name,First Name,Email\n#1,#i,Muñoz,Inés,{}",
    "Entra": "userPrincipalName,displayName,surname,givenName\n{},Inés Muñoz,Muñoz,Inés",
    "Workspace": "First Name [Required],Last Name [Required],Email Address [Required]\nInés,Muñoz,{}",
    "WooCommerce": "Order Number,First Name (Billing),Last Name (Billing),Email (Billing)\n7,Inés,Muñoz,{}",
    "HR": "Manager email,Employee name,Login\nboss@example.org,Inés Muñoz,{}",
    "empty email column": "Name,Email,Username\nInés Muñoz,,{}",
    "exported by": "Exported by,admin@example.org\nFirst name,Last name,Login\nInés,Muñoz,{}",
}


@pytest.mark.parametrize("product", OTHERS)
def test_the_address_and_name_are_found_in_other_shapes(run, product):
    run(OTHERS[product].format(INES), *TEST)

    assert granted("first_name", "last_name") == {INES: PEOPLE[INES]}
