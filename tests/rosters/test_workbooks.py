"""What a workbook shows is what is read, in each format."""

from datetime import date

import pytest
from django.core.management import CommandError

from tests.rosters.samples import INES, LENA, TEST, TOM, granted, ods, sample, xlsx


@pytest.mark.parametrize("name", ["marked.xls", "marked.ods"])
def test_merges_dates_percentages_and_what_is_hidden_are_seen(run, name):
    output = run(sample(name), *TEST)

    assert granted("cohort", "valid_until__date", "extra_minutes") == {
        INES: ("Acme", date(2031, 1, 31), 30),
        TOM: ("Acme", date(2031, 1, 31), 1),
        LENA: ("", None, 0),
    }
    assert "by hand or by a filter: row 5." in output
    assert "Column 4 “Deadline” is used as: valid until. It is hidden in the sheet." in output
    assert "The hidden sheet “Old” was not read" in output


def test_a_cell_formatted_as_a_percentage_is_no_number_of_minutes(run):
    def edit(book):
        book["A"]["B2"].number_format = "0%"

    run(xlsx(edit, A=[["email", "extra time"], [INES, 1], [TOM, 1]]), *TEST)

    assert granted("extra_minutes") == {INES: 30, TOM: 1}


def test_of_two_sheets_that_are_alike_somebody_must_choose(run):
    with pytest.raises(CommandError, match="More than one sheet holds a roster: “A”, “B”"):
        run(xlsx(A=[["email"], [INES]], B=[["email"], [TOM]]), *TEST)


def test_a_failed_formula_is_no_cohort(run):
    with pytest.raises(CommandError, match="error of a formula"):
        run(xlsx(A=[["email", "cohort"], [INES, "#N/A"]]), *TEST)


def test_the_empty_rows_that_pad_an_ods_do_not_count(run):
    cell = '<table:table-cell table:number-columns-repeated="16384"/>'

    assert "3 new" in run(
        ods(f'<table:table-row table:number-rows-repeated="1048000">{cell}</table:table-row>')
    )


def test_a_small_ods_that_spans_too_many_cells_is_refused(run):
    cell = (
        '<table:table-cell table:number-columns-repeated="900" office:value-type="float" office:value="1"/>'
    )

    with pytest.raises(CommandError, match="limit of 1,500,000 cells"):
        run(ods(f'<table:table-row table:number-rows-repeated="9000">{cell}</table:table-row>'))


def test_a_small_ods_that_repeats_too_much_text_is_refused(run):
    text = '<text:p><text:s text:c="20000"/></text:p>'
    cell = f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    with pytest.raises(CommandError, match="limit of 150 MB"):
        run(ods(f'<table:table-row table:number-rows-repeated="9000">{cell}</table:table-row>'))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: sample("roster.xls")[:700], "damaged"),
        (lambda: ods("<open"), "damaged"),
        (lambda: f"<html><table><tr><td>{INES}</td></tr></table>", "a web page"),
    ],
)
def test_what_only_looks_like_a_workbook_is_refused(run, content, cause):
    with pytest.raises(CommandError, match=cause):
        run(content(), *TEST)
