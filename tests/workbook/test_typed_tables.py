"""Rows of the Work log, Surveys and Methods are never misread or passed over in silence."""

import shutil
from pathlib import Path

import pytest

from tests.support.books import editing, load, ok, refused
from tests.support.evidence import log_file, survey_file, type_rows

ROW = [2027, None, 1, 1, None, 9]


def test_a_year_of_two_digits_is_refused_wherever_it_is_given(site):
    seen = survey_file(site, {(1, 1): 1})
    assert "four digits" in refused("survey", site, seen, "--year", 26)
    assert "four digits" in refused("log", site, log_file(site, "row,column,hours\n1,1,2\n"), "--year", 26)
    assert "not applied" not in ok("survey", site, seen, "--year", 2026)
    type_rows(site, "Surveys", [1, 26])
    assert "Surveys!B5 holds 26" in refused("check", site)
    type_rows(site, "Surveys", [1, 2026])
    type_rows(site, "Work log", [27, *ROW[1:]])
    assert "A5 holds 27" in refused("check", site)


def test_a_second_column_with_one_of_our_headings_is_not_read_in_place_of_the_first(site):
    type_rows(site, "Work log", ROW)
    with editing(site) as workbook:
        workbook["Work log"]["N4"], workbook["Work log"]["N5"] = "hours", 900
    assert 'two columns headed "Hours", at F4 and N4' in refused("check", site)
    with editing(site) as workbook:
        workbook["Work log"]["N4"] = "Notes"
    assert "1 row of work" in ok("check", site)


def test_rows_that_do_not_count_are_named(site):
    ok("survey", site, survey_file(site, {(1, 1): 1}))
    type_rows(site, "Surveys", [None, 2025, "yes", "A walk"], first=6)
    type_rows(site, "Work log", [2072, *ROW[1:]])
    message = ok("check", site)
    assert "Surveys!B6 is no survey" in message and "rows for 2072 do not count yet" in message
    type_rows(site, "Work log", ["Total", *[None] * 4, 9], first=7)
    assert "If this row is a total" in refused("check", site)


@pytest.mark.parametrize("title", ["Work log", "Methods"])
def test_a_deleted_table_is_missed_until_it_is_restored(book, title):
    ok("add-method", book, "Goats")
    with editing(book) as workbook:
        del workbook[title]
        workbook.defined_names[f"buffel_{title.lower().replace(' ', '_')}"].attr_text = "#REF!"
    assert f"The {title} sheet was deleted" in ok("plan", book)
    assert f"Added {title}" in ok("restore", book)
    assert "was deleted" not in ok("check", book)


def test_a_log_that_went_with_its_name_is_not_called_an_upgrade(book):
    with editing(book) as workbook:
        del workbook["Work log"], workbook.defined_names["buffel_work_log"]
    message = ok("plan", book)
    assert "The Work log sheet was deleted" in message and "upgraded" not in message


def test_a_copy_is_pointed_out_once_it_has_rows_of_its_own(book):
    type_rows(book, "Work log", ROW)
    with editing(book) as workbook:
        workbook.copy_worksheet(workbook["Work log"]).title = "Work log (2)"
    assert "Warning" not in ok("check", book)
    type_rows(book, "Work log (2)", [*ROW[:5], 3], first=6)
    assert "The tab Work log (2) has rows that Work log lacks" in ok("check", book)


def test_a_tab_of_the_users_own_keeps_its_name_and_is_never_to_be_deleted(tmp_path):
    book = Path(shutil.copy(Path(__file__).with_name("format_1.xlsm"), tmp_path))
    with editing(book) as workbook:
        for title in ("Work log", "Learning"):
            workbook.create_sheet(title)["A1"] = "Mine"
    message = ok("learn", book)
    assert "it means the new sheet Work log (2)" in message and "results go to the new sheet Learning (2)" in message
    assert "delete it" not in message


def test_an_added_row_is_not_left_hidden(book):
    with editing(book) as workbook:
        workbook["Work log"].row_dimensions[5].hidden = True
    ok("log", book, log_file(book, "row,column,hours\n1,1,2\n"))
    assert not load(book)["Work log"].row_dimensions[5].hidden


def test_undoing_a_survey_says_where_its_note_went(site):
    ok("survey", site, survey_file(site, {(1, 1): 1}))
    type_rows(site, "Surveys", ["After the rains"], left=9)
    assert "Your note in Surveys!I5" in ok("undo", site)


def test_two_undos_in_a_row_report_no_edit(book):
    for command in ("plan", "advance", "plan", "advance", "undo"):
        ok(command, book)
    assert "had been changed" not in ok("undo", book)
