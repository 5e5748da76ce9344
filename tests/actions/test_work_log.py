"""The Work log, and the Treated sheet as a record that no plan replaces."""

import datetime
import shutil

import pytest

from tests.support.books import (
    as_json,
    editing,
    load,
    needs_libreoffice,
    ok,
    printed_pages,
    refused,
    row_starting,
    text_of,
)
from tests.support.evidence import (
    crew_blocks,
    log_file,
    marked,
    numbers,
    sheet,
    survey_file,
    table,
    type_cells,
    type_rows,
)
from xl_buffel.workbook.layout.field_sheets import MAX_LOG_ROWS

HEADER = "row,column,hours,plants\n"


def test_a_log_takes_the_place_of_the_plan_and_history_shows_its_hours(book):
    plan = as_json("plan", book)
    ok("log", book, log_file(book, HEADER + "1,1,12.5,900\n2,5,3,\n3,3,0,0\n"))
    assert marked(book) == [[1, 1], [2, 5]]
    assert table(book, "Work log")[0][:7] == [2027, None, 1, 1, "Crew", 12.5, 900]
    ok("advance", book)
    (year,) = as_json("history", book)["years"]
    assert (year["acres_treated"], year["hours_logged"], year["hours_planned"]) == (2, 15.5, plan["hours"])
    assert row_starting(load(book)["History by year"], "2027")[9:11] == pytest.approx([plan["hours"], 15.5])
    assert len(table(book, "Work log")) == 3


def test_typed_rows_by_block_or_cell_set_treated_and_are_never_rewritten(book):
    ok("plan", book)
    typed = [[2027, 1, None, None, None, "7,5", None, "hot day"], [datetime.date(2027, 8, 3), None, 4, 2, "crew", 2]]
    type_rows(book, "Work log", *typed, [None] * 7 + ["The second crew's sheet is still missing"])
    expected, before = sorted([*crew_blocks(book)[1], [4, 2]]), table(book, "Work log")
    assert "The Work log for 2027 set what was treated" in ok("advance", book)
    assert marked(book, "layer_years_treated") == expected
    assert as_json("history", book)["years"][0]["hours_logged"] == 9.5
    assert table(book, "Work log") == before


def test_logged_block_numbers_keep_their_meaning_after_another_plan(book):
    ok("plan", book)
    first = crew_blocks(book)
    ok("log", book, log_file(book, "block,hours\n1,20\n"))
    assert "blocks start at 101" in ok("plan", book, "--set", "labor_hours=150")
    assert min(crew_blocks(book)) == 101
    ok("log", book, log_file(book, "block,hours\n2,5\n"))
    assert marked(book) == sorted(first[1] + first[2])


def test_the_log_adds_to_the_managers_own_marks_and_follows_its_corrections(book):
    type_cells(book, "treated_cells", {(6, 8): "x"})
    ok("log", book, log_file(book, HEADER + "1,1,2,\n2,2,2,\n"))
    assert marked(book) == [[1, 1], [2, 2], [6, 8]]
    type_rows(book, "Work log", [2027, None, 3, 3], first=6)
    ok("plan", book)
    assert marked(book) == [[1, 1], [3, 3], [6, 8]]


def test_a_cell_is_left_out_of_a_logged_block_by_a_row_of_no_hours(book):
    ok("plan", book)
    number, (left, *done) = max(crew_blocks(book).items(), key=lambda block: len(block[1]))
    assert "neither hours nor plants" in ok("log", book, log_file(book, f"block,hours,notes\n{number},,done\n"))
    type_cells(book, "treated_cells", {tuple(left): None})
    assert "cells you cleared were treated: Treated!" in refused("advance", book)
    type_rows(book, "Work log", [2027, None, *left, None, 0], [2027, f"Block {number}B", None, None, None, 3], first=6)
    assert "more than one row" in ok("advance", book)
    assert marked(book, "layer_years_treated") == done != []


def test_a_running_sheet_counts_once_and_undo_takes_back_only_its_own_rows(book):
    plan = as_json("plan", book)
    ok("log", book, log_file(book, HEADER + "1,1,2,\n"))
    assert "already has all" in refused("log", book, log_file(book, HEADER + "1,1,2,\n"))
    assert "already had 1 row" in ok("log", book, log_file(book, HEADER + "1,1,2,\n1,1,2,\n2,2,1,5\n"))
    type_rows(book, "Work log", [2026, None, 5, 5, None, 9], first=8)
    ok("undo", book)
    assert [row[:6] for row in table(book, "Work log")] == [[2027, None, 1, 1, "Crew", 2], [2026, None, 5, 5, None, 9]]
    assert marked(book) == [[1, 1]]
    ok("undo", book)
    assert marked(book) == plan["treated"]


def test_what_crews_count_shapes_next_year_but_leaves_this_years_plan_current(site, tmp_path):
    ok("survey", site, survey_file(site, {(2, 2): 1}), "--year", 2026)
    ok("plan", site)
    twin = tmp_path / "twin.xlsm"
    twin.write_bytes(site.read_bytes())
    for path, plants in ((site, 50), (twin, 15000)):
        ok("log", path, log_file(path, f"{HEADER}2,2,8,{plants}\n"))
        ok("export", path, "plan", path.with_suffix(".csv"))
        ok("advance", path)
    assert 5 * numbers(site)[1, 1] < numbers(twin)[1, 1]
    assert sheet(site, "Last seen map")[8][4] == 1


def test_past_years_work_changes_population_and_the_years_in_a_row(site):
    ok("survey", site, survey_file(site, {(1, 1): 2, (4, 6): 2}), "--year", 2024)
    ok("log", site, log_file(site, "year,row,column,hours\n2025,1,1,9\n2026,1,1,4\n2024,4,6,9\n"))
    assert numbers(site)[0, 0] < numbers(site)[3, 5] < 2
    assert (marked(site), marked(site, "layer_years_treated")) == ([], [[1, 1]])
    assert numbers(site, "layer_years_treated")[0, 0] == 2


def test_columns_are_found_by_their_headers(book):
    ok("log", book, log_file(book, HEADER + "1,1,2,\n"))
    with editing(book) as workbook:
        workbook["Work log"].insert_cols(3)
        workbook["Work log"]["C4"], workbook["Work log"]["C5"] = "Truck", 4
    ok("log", book, log_file(book, HEADER + "2,3,1,\n"))
    assert [row[2:5] for row in table(book, "Work log")] == [[4, 1, 1], [None, 2, 3]]
    assert marked(book) == [[1, 1], [2, 3]]
    with editing(book) as workbook:
        workbook["Work log"]["G4"] = "Time"
    assert 'no column headed "Hours" in row 4' in refused("plan", book)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([None, None, 1, 1], "Work log!A5 is blank. Enter a whole number"),
        ([2027, None, 7, 1], "Work log!C5 holds 7. Enter a row from 1 to 6"),
        ([2027, None, 1, None], "Work log!D5 is blank. Enter a column from 1 to 8"),
        ([2027, 99], "Work log!B5 names block 99, but the Crew list of 2027 has no such block"),
        ([2020, 1], "no plan of 2020 is kept"),
        ([2027, None, 1, 1, "goats"], 'Work log!E5 names the method "goats"'),
        ([2027, None, 1, 1, None, "all day"], 'Work log!F5 holds "all day"'),
        ([2027, None, 1, 1, None, datetime.date(2027, 2, 3)], "Work log!F5 holds a date"),
        ([2027, None, 1, 1, None, 1, -3], "Work log!G5 holds -3"),
    ],
)
def test_a_faulty_row_names_its_cell_and_remedy(book, row, message):
    ok("plan", book)
    type_rows(book, "Work log", row)
    assert message in refused("advance", book)
    assert message in refused("check", book)


def test_a_faulty_file_or_one_past_the_limit_adds_nothing(book):
    assert "Advance year first" in refused("log", book, log_file(book, "year,row,column,hours\n2031,1,1,2\n"))
    assert "names block 4" in refused("log", book, log_file(book, "block,hours\n4,2\n"))
    type_rows(book, "Work log", [2026, None, 1, 1], first=4 + MAX_LOG_ROWS)
    assert "at most 50,000 rows" in refused("log", book, log_file(book, HEADER + "1,1,2,\n"))


def test_a_what_if_says_that_it_changed_the_marks_and_advance_asks(book):
    done = len(as_json("plan", book)["treated"])
    assert f"in place of the last plan's {done} cells" in ok("plan", book, "--set", "labor_hours=200")
    assert "more than Settings allows" in refused("advance", book)
    ok("plan", book, "--set", "rule=1")
    assert "for that run only" in ok("advance", book)


@pytest.mark.parametrize("made_by", ["import", "undo"])
def test_marks_that_equal_the_plan_stay_once_they_are_a_record(book, made_by):
    done = as_json("plan", book)["treated"]
    if made_by == "import":
        ok("export", book, "treated", book.with_suffix(".csv"))
        ok("import", book, f"treated={book.with_suffix('.csv')}")
    else:
        ok("advance", book)
        ok("undo", book)
    ok("plan", book)
    assert "left as it is" in ok("plan", book, "--set", "labor_hours=200")
    assert marked(book) == done


def test_undoing_a_year_says_that_it_takes_back_later_marks(book):
    ok("advance", book, "--yes")
    type_cells(book, "treated_cells", {(1, 1): "x"})
    assert "Treated sheet had been changed" in ok("undo", book)


def test_history_keeps_corrections_and_years_of_the_managers_own(book):
    ok("advance", book, "--yes")
    with editing(book) as workbook:
        history = workbook["History by year"]
        row = next(each.row for each in history["A"] if each.value == "2027")
        history.cell(row, 6).value, history.cell(row + 1, 1).value, history.cell(row + 1, 6).value = 512, 2026, 300
    ok("advance", book, "--yes")
    rows = sheet(book, "History by year")[row - 1 : row + 2]
    assert [(each[0], each[5]) for each in rows] == [("2027", 512), (2026, 300), ("2028", 0)]


def test_of_a_year_recorded_twice_the_map_and_the_export_show_the_same_one(book):
    ok("advance", book, "--yes")
    ok("set", book, "year=2027")
    second = len(as_json("plan", book)["treated"])
    ok("advance", book, "--yes")
    ok("history", book, "--year", 2027)
    ok("export", book, "treated", book.with_suffix(".csv"), "--year", 2027)
    assert book.with_suffix(".csv").read_text().count("x") == second > 0
    assert f"{second} acres treated" in str(sheet(book, "History map"))


@pytest.mark.slow
@needs_libreoffice
def test_every_typed_row_prints(book):
    ok("log", book, log_file(book, HEADER + "1,1,2,\n"))
    type_rows(book, "Work log", *([2027, None, 1, 2, None, 1, None, f"day {n}."] for n in range(60)), first=6)
    pages = printed_pages(book)["Work log"]
    assert len(pages) <= 3 and all(f"day {n}." in "".join(pages) for n in range(60))


def test_a_log_of_nothing_but_0_hours_takes_that_block_out_of_the_plan(book):
    planned = as_json("plan", book)["treated"]
    skipped = crew_blocks(book)[1]
    ok("log", book, log_file(book, "block,hours\n1,0\n"))
    ok("advance", book)
    assert marked(book, "layer_years_treated") == [cell for cell in planned if cell not in skipped]


def test_a_late_row_of_0_hours_counts_as_a_timely_one_does(site):
    ok("survey", site, survey_file(site, {(2, 2): 1, (5, 7): 1}))
    ok("plan", site)
    timely, text = shutil.copy(site, site.with_name("timely.xlsm")), "year,row,column,hours\n2027,2,2,0\n"
    ok("log", timely, log_file(site, text))
    ok("advance", timely)
    ok("advance", site)
    assert numbers(site)[1, 1] < 0.5 < numbers(timely)[1, 1]
    assert "1 acre treated, where History had 2 acres" in ok("log", site, log_file(site, text))
    assert numbers(site) == pytest.approx(numbers(timely))
    assert numbers(site, "layer_years_treated").tolist() == numbers(timely, "layer_years_treated").tolist()


def test_last_years_log_leaves_this_years_marks_following_the_plan(book):
    for command in ("plan", "advance", "plan"):
        ok(command, book)
    ok("log", book, log_file(book, "year,block,hours\n2027,1,9\n"))
    before, fewer = marked(book), as_json("plan", book, "--set", "labor_hours=15")["treated"]
    assert marked(book) == fewer != before


def test_a_dry_run_claims_no_change_to_the_marks(book):
    ok("plan", book)
    assert "now marks" not in ok("plan", book, "--dry-run", "--set", "labor_hours=15")


def test_a_dry_run_in_mid_season_plans_as_the_plan_itself_would(book):
    ok("plan", book)
    ok("log", book, log_file(book, "block,hours\n1,9\n"))
    foreseen, planned = as_json("plan", book, "--dry-run"), as_json("plan", book)
    assert foreseen["hours_spent"] == 9
    assert foreseen["treated"] == planned["treated"]


def test_two_days_of_the_same_work_both_count_and_each_counts_once(book):
    for days in (["2027-08-01"], ["2027-08-02"], ["2027-08-01", "2027-08-02", "8/3/27"]):
        ok("log", book, log_file(book, "date,row,column,hours\n" + "".join(f"{day},1,1,16\n" for day in days)))
    assert [(row[5], row[8].day) for row in table(book, "Work log")] == [(16, 1), (16, 2), (16, 3)]


def test_a_method_that_past_years_used_may_be_renamed_but_must_keep_a_row(book):
    ok("add-method", book, "Goats", "kill_rate=0.3")
    assert as_json("plan", book)["methods"]["Goats"]
    type_rows(book, "Methods", ["Sheep"])
    ok("advance", book)
    assert as_json("history", book)["years"][0]["acres_by_method"]["Sheep"]
    type_rows(book, "Methods", [None] * 12)
    assert 'work by "Sheep" in 2027' in refused("check", book)
    assert "Sheep" in refused("export", book, "treated", book.with_suffix(".csv"), "--year", 2027)
    ok("add-method", book, "Sheep", "labor_hours=0")
    ok("check", book)


def test_a_files_herbicide_goes_into_the_columns_that_the_log_has_for_it(book):
    ok("add-product", book, "Roundup Pro")
    ok("plan", book)
    width = len(row_starting(load(book)["Work log"], "Year"))
    text = "block,hours,Herbicide,Rate (%),MixGal\n1,9,Roundup Pro,2,50\n2,4,,,\n"
    ok("log", book, log_file(book, text))
    assert len(row_starting(load(book)["Work log"], "Year")) == width
    assert "already has all" in refused("log", book, log_file(book, text))
    ok("log", book, log_file(book, "block,hours,Chemical,Mix (L)\n3,5,Roundup Pro,37.854\n"))
    assert as_json("report", book)["products"]["Roundup Pro"]["mix_gallons"] == pytest.approx(60, abs=0.01)
    assert "1 of 3 rows gave no herbicide, so that total is a minimum" in text_of(load(book)["Report"])


def test_a_files_cost_stays_out_of_a_column_of_the_users_own(book):
    ok("plan", book)
    ok("log", book, log_file(book, "block,hours,Total cost\n1,9,100\n"))
    ok("log", book, log_file(book, "block,hours,Actual cost\n2,4,50\n"))
    assert {"Total cost", "Actual cost"} <= set(row_starting(load(book)["Work log"], "Year"))


def test_a_plan_for_the_rest_goes_by_the_costs_that_were_logged(book):
    ok("set", book, "budget_dollars=600")
    ok("plan", book)
    ok("log", book, log_file(book, "block,hours,cost\n1,2,500\n"))
    rest = as_json("plan", book)
    assert rest["dollars_spent"] == pytest.approx(500)
    assert 0 < rest["dollars"] <= 100
    assert 500 in row_starting(load(book)["Work log"], 2027), "a number, and not text"
