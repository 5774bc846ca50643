"""Nothing is guessed where a wrong guess would give a test away, and nothing is passed over in silence."""

from datetime import date

import pytest
from django.core.management import CommandError

from assessments.entitlements.models import Plan
from tests.rosters.samples import INES, LENA, PEOPLE, TEST, TOM, granted


@pytest.mark.parametrize(
    "text",
    [
        f"{INES}, {TOM},{LENA}",
        f"{INES} {TOM} {LENA}",
        f"'{INES}'; '{TOM}'; '{LENA}'",
        f"{INES}; {TOM};\n{LENA}",
        f'To: "Muñoz, Inés" <{INES}>, Tom Okoye <{TOM}>, {LENA}',
        f"Muñoz, Inés <{INES}>; Okoye, Tom <{TOM}>; {LENA} <{LENA}>",
        f"Inés Muñoz\t{INES}\nTom Okoye\t{TOM}\nLena Krämer\t{LENA}",
        f"氏名;メール\n一;{INES}\n二;{TOM}\n三;{LENA}",
    ],
)
def test_a_list_gives_each_address_once(run, text):
    run(text, *TEST)

    assert set(granted()) == set(PEOPLE)


@pytest.mark.parametrize("separator", ["\n", ", "])
def test_a_mistyped_first_address_is_not_taken_for_a_header_or_a_name(run, separator):
    with pytest.raises(CommandError, match=r"Row 1: “ines\.example\.org” is not an email"):
        run(separator.join(["ines.example.org", f"Tom <{TOM}>", LENA]), *TEST)


@pytest.mark.parametrize("header", ["", "Login,Contact\n"])
def test_of_two_columns_of_addresses_somebody_must_choose(run, header):
    text = f"{header}{INES},a@example.org\n{TOM},\n{LENA},b@example.org"
    with pytest.raises(CommandError, match="mean the same: email address"):
        run(text, *TEST)

    assert "is not used. Its addresses get nothing." in run(text, *TEST, "--column", "1=email")
    assert set(granted()) == set(PEOPLE)


def test_a_usual_heading_wins_and_its_rival_is_named(run):
    header = "Work email,E-mail,test,Deadline,until,Groups,class"

    output = run(f"{header}\nw@example.org,{INES},paid-valuation,2031-01-01,2031-02-02,A,B")

    assert granted("valid_until__date", "cohort") == {INES: (date(2031, 2, 2), "B")}
    assert [line.split("“")[1].split("”")[0] for line in output.splitlines() if "not used" in line] == [
        "Work email",
        "Deadline",
        "Groups",
    ]


def test_cells_without_a_heading_and_rows_without_a_person_are_named(run):
    output = run(f"Spring class\nemail,Attempts (used)\n{INES},2,note\n,9", *TEST)

    for words in (
        "“Attempts (used)” is not used",
        "Column 3 is not used",
        "header: row 1.",
        "person: row 4.",
    ):
        assert words in output


def test_a_chosen_test_is_not_given_to_a_row_that_names_another(run, world):
    world.offer("other", paid=True)

    output = run(f"Email,Product\n{INES},paid-valuation\n{TOM},Other\n{LENA},A mug", *TEST, "--skip-wrong")

    assert "It names “Other”, but “Paid Test for Financial Valuation” was chosen" in output
    assert set(granted()) == {INES}


def test_a_header_that_is_only_a_guess_is_named(run):
    assert "Row 1 is taken for the header" in run(f"Inés,unknown\nTom,{TOM}", *TEST)


def test_an_end_that_has_passed_is_pointed_out(run):
    assert "Some have passed" in run(f"email,deadline\n{INES},2020-01-31", *TEST)
    assert "Some have passed" not in run(f"email,deadline\n{INES},2099-01-31", *TEST)


def test_a_column_of_marks_is_not_the_test(run):
    assert "“Exam” is not used" in run(f"Email,Exam\n{INES},87", *TEST)


def test_dates_can_be_given_beside_the_file(run):
    run(INES, *TEST, "--valid-from", "2031-01-01", "--valid-until", "31. März 2031")

    assert granted("valid_from__date", "valid_until__date") == {INES: (date(2031, 1, 1), date(2031, 3, 31))}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--test", "nothing"], "No test or plan is called “nothing”"),
        ([*TEST, "--valid-until", "soon"], "Valid until “soon” is not a date"),
        ([*TEST, "--column", "Phone=cohort"], "No one column is called “Phone”"),
        ([*TEST, "--column", "1=colour"], "the use is empty or one of"),
        ([*TEST, "--sheet", "June"], "no sheet “June”"),
    ],
)
def test_a_choice_that_fits_nothing_is_refused(run, options, cause):
    with pytest.raises(CommandError, match=cause):
        run(INES, *options)


def test_a_file_of_wrong_rows_alone_is_refused_even_when_they_are_skipped(run):
    with pytest.raises(CommandError, match="Nothing was imported"):
        run("email\nnobody", *TEST, "--skip-wrong")


def test_an_order_number_that_a_spreadsheet_has_rounded_is_refused(run):
    with pytest.raises(CommandError, match="has rounded"):
        run(f"email,order\n{INES},5.12346E+12", *TEST)


def test_a_terminals_colours_are_no_part_of_a_name(run):
    run(f"email,first name\n{INES},\x1b[32mInés\x1b[0m", *TEST)

    assert granted("first_name") == {INES: "Inés"}


def test_whole_names_are_parted(run):
    names = {
        "Ana María de la Cruz": ("Ana María", "de la Cruz"),
        "Muñoz García, Inés": ("Inés", "Muñoz García"),
        "Tom Okoye, Jr.": ("Tom", "Okoye, Jr."),
        "Sukarno": ("Sukarno", ""),
    }

    run("Full name;Email\n" + "".join(f"{name};{n}@example.org\n" for n, name in enumerate(names)), *TEST)

    assert granted("first_name", "last_name") == {f"{n}@example.org": v for n, v in enumerate(names.values())}


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("Extra time", "1 h 15 min", 75),
        ("Extra time", "1.5x", 15),
        ("Extra time", "1.2E+02", 120),
        ("Extra time (%)", "50", 15),
        ("Extra time (hours)", "1,5", 90),
        ("Zusatzzeit", "20 Minuten", 20),
    ],
)
def test_extra_time_is_read_in_its_unit(run, heading, cell, minutes):
    run(f"Email;{heading}\n{INES};{cell}", *TEST)

    assert granted("extra_minutes") == {INES: minutes}


def test_a_share_of_a_plan_whose_tests_differ_in_length_is_refused(run, world, offering):
    longer = world.offer("longer")
    longer.schedule.assessment.duration += 30
    longer.schedule.assessment.save()
    Plan.objects.create(title="Both", slug="both").offerings.set([offering, longer])

    with pytest.raises(CommandError, match="no one duration"):
        run(f"email,test,extra time\n{INES},both,25%")


def test_a_null_character_is_refused_with_its_line(run):
    with pytest.raises(CommandError, match="Line 3 holds a null character"):
        run("email,first name\nines@example.org,Inés\ntom@example.org,T\0om\n", *TEST)
