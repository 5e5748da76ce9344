"""The ledger through whole workbooks: what a manager does over a season, and what must stay true."""

import datetime
import shutil
from pathlib import Path

import pytest

from tests.support.books import (
    area_of,
    as_json,
    editing,
    load,
    move_name,
    ok,
    planned,
    refused,
    row_starting,
    run,
    shown,
    type_in,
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
from xl_buffel.workbook.area import Area

STANDS = {(1, 1): 1, (1, 2): 1, (3, 5): 1, (5, 8): 0.5}


@pytest.fixture
def season(site):
    """Surveyed and planned, with a block for each of three stands."""
    ok("survey", site, survey_file(site, STANDS), "--year", 2027)
    ok("plan", site)
    return site


def block_of(book, cell):
    return next(number for number, cells in crew_blocks(book).items() if cell in cells)


def twin(book):
    return shutil.copy(book, book.with_name("twin.xlsm"))


def test_exported_numbers_keep_their_ground_and_the_pack_prints_again_after_an_advance(season):
    pack, before = season.with_name("pack.geojson"), crew_blocks(season)
    ok("set", season, "crs=EPSG:26912", "corner_easting=500000", "corner_northing=3565000")
    ok("export", season, "plan", pack)
    assert "start at 101" in ok("plan", season, "--set", "labor_hours=9")
    ok("plan", season)
    assert crew_blocks(season) == before
    ok("log", season, log_file(season, "block,hours\n2,6\n"))
    assert marked(season) == before[2]
    ok("advance", season)
    ok("export", season, "plan", pack.with_stem("again"), "--year", 2027)
    assert pack.with_stem("again").read_text().replace("again", "pack") == pack.read_text()


def test_an_export_still_works_while_the_workbook_is_open_and_says_what_it_could_not_note(season):
    season.with_name(f"~${season.name}").touch()
    assert "a new plan may reuse them" in ok("export", season, "plan", season.with_suffix(".csv"))


def test_a_row_counts_once_whatever_its_notes_spelling_or_later_correction(season):
    ok("log", season, log_file(season, "date,block,hours,crew,Truck\n2027-03-04,1,4,Ann,7\n2027-03-04,1,4,Bob,7\n"))
    type_rows(season, "Work log", [5, None, "ran out of dye"], left=6)
    again = log_file(season, "date,block,hours,crew\n3/4/2027,1,4,Ann\n3/4/2027,1,4,Bob\n")
    assert "already has all" in refused("log", season, again)
    rows = sheet(season, "Work log", 6, 13)
    assert [row[8:] for row in rows[3:5]] == [
        ["Date", "Crew", "Share done", "Record", "Truck"],
        [datetime.datetime(2027, 3, 4), "Ann", None, 1, rows[4][12]],
    ]
    assert str(rows[4][12]).removesuffix(".0") == "7"


def test_a_season_runs_past_new_year(season):
    winter, first = log_file(season, "date,block,hours\n2027-12-10,1,9\n2028-01-15,2,6\n"), crew_blocks(season)
    late = twin(season)
    assert "ran past New Year" in ok("log", season, winter)
    for command in ("advance", "plan"):
        ok(command, late)
    ok("log", late, winter)
    assert [row[0] for row in table(season, "Work log")] == [row[0] for row in table(late, "Work log")] == [2027, 2027]
    assert marked(season) == marked(late, "layer_years_treated") == sorted(first[1] + first[2])
    assert "already has all" in refused("log", late, winter)


def test_last_years_undated_sheet_is_noticed(season):
    old = log_file(season, "block,hours\n1,9\n")
    for command in (["log", old], ["advance"], ["plan", "--set", "labor_hours=4"]):
        ok(command[0], season, *command[1:])
    assert "the pack of 2027 had the same numbers" in ok("log", season, old)
    assert "same numbers" not in ok("log", season, log_file(season, "block,hours\n1,3\n"))


def test_deleting_a_past_row_corrects_the_past_and_putting_it_back_restores_it(season):
    rows = [[2027, block_of(season, cell), None, None, None, 7] for cell in ([1, 1], [3, 5])]
    only_first = twin(season)
    for book, own in ((season, rows), (only_first, rows[:1])):
        type_rows(book, "Work log", *own)
        ok("advance", book)
    before = as_json("history", season)["years"]
    type_rows(season, "Work log", [None] * 6, first=6)
    assert "2 acres treated, where History had 3" in ok("check", season)
    ok("plan", season)
    assert numbers(season) == pytest.approx(numbers(only_first))
    assert marked(season, "layer_years_treated") == [[1, 1], [1, 2]]
    on_sheet = [row_starting(load(book)["History by year"], "2027")[:11] for book in (season, only_first)]
    assert on_sheet[0] == pytest.approx(on_sheet[1])
    type_rows(season, "Work log", rows[1], first=6)
    assert as_json("history", season)["years"] == before


def test_a_log_replaces_the_plan_that_an_undone_advance_had_assumed(season):
    for command in ("advance", "undo"):
        ok(command, season)
    ok("log", season, log_file(season, "row,column,hours\n3,5,7\n"))
    ok("advance", season)
    assert marked(season, "layer_years_treated") == [[3, 5]]


def test_what_is_typed_on_the_crew_list_moves_to_the_log(season):
    rows = sheet(season, "Crew list")
    across = next(row for row in rows if row[0] == "Block").index("Hours spent")
    down, cells = next(down for down, row in enumerate(rows, 1) if row[0] == "Block 1"), crew_blocks(season)[1]
    type_in(season, Area("Crew list", down, across + 1), [[datetime.time(7, 30), 3000]])
    assert "moves to the Work log" in ok("check", season)
    said = ok("advance", season)
    assert "now 1 row of the Work log" in said and "was cleared" not in said
    assert [row[:7] for row in table(season, "Work log")] == [[2027, 1, None, None, None, 7.5, 3000]]
    assert marked(season, "layer_years_treated") == cells


def test_a_corrected_file_is_not_added_in_silence(season):
    first = ok("log", season, log_file(season, "date,block,hours\n2027-03-01,1,4\n2027-03-01,1,5\n"))
    second = ok("log", season, log_file(season, "date,block,hours\n2027-03-01,1,6\n"))
    assert ["their hours add up" in said for said in (first, second)] == [False, True]


def test_spraying_logged_on_no_spray_ground_is_pointed_out(season):
    ok("add-method", season, "Volunteers")
    type_cells(season, "layer_overrides", {(3, 5): "no-spray"})
    pulled = ok("log", season, log_file(season, "row,column,method,hours\n3,5,Volunteers,4\n1,1,Crew,4\n"))
    sprayed = ok("log", season, log_file(season, "row,column,method,hours\n3,5,Crew,5\n"))
    assert ["Overrides rules out" in said for said in (pulled, sprayed)] == [False, True]


def test_a_new_name_that_changes_what_a_method_is_says_so_once(season):
    ok("add-method", season, "Volunteers")
    ok("log", season, log_file(season, "row,column,method,hours\n3,5,Volunteers,4\n"))
    type_rows(season, "Methods", ["Weed Warriors"])
    copy = Path(shutil.copy(season, season.with_name("copy.xlsm")))
    said = ok("report", season), ok("plan", season), ok("plan", copy)
    assert ["Weed Warriors counts as spraying and paid" in text for text in said] == [True, False, True]


def test_history_and_the_report_give_the_same_planned_hours_after_a_plan_of_what_was_left(season):
    first = as_json("plan", season)["hours"]
    ok("log", season, log_file(season, "block,hours\n1,9\n"))
    assert 9 + as_json("plan", season)["hours"] != pytest.approx(first)
    assert as_json("report", season)["planned_hours"] == pytest.approx(first, abs=0.01)
    ok("advance", season)
    rows = sheet(season, "History by year")
    down, headings = next((down, row) for down, row in enumerate(rows) if "Hours planned" in row)
    assert rows[down + 1][headings.index("Hours planned")] == pytest.approx(first)


def test_an_empty_plan_with_no_survey_does_not_send_crews_out(site):
    ok("plan", site)
    (advice,) = (row[0] for row in sheet(site, "Start") if str(row[0]).startswith("Next:"))
    assert "Field pack" not in advice


def test_a_renamed_method_keeps_its_work_its_overrides_and_its_plan(site):
    ok("add-method", site, "Goats", "kill_rate=0.3")
    type_cells(site, "layer_overrides", {(1, 1): "Goats"})
    ok("survey", site, survey_file(site, STANDS), "--year", 2027)
    ok("plan", site)
    type_rows(site, "Work log", [2027, block_of(site, [1, 1]), None, None, None, 7], [2027, None, 3, 5, "goats", 7])
    kept = twin(site)
    type_rows(site, "Methods", ["Sheep"])
    ok("export", site, "plan", site.with_suffix(".csv"))
    assert "Goats" not in site.with_suffix(".csv").read_text(encoding="utf-8")
    for book in (site, kept):
        ok("advance", book)
    assert numbers(site) == pytest.approx(numbers(kept))
    assert (table(site, "Work log")[1][4], shown(site, "layer_overrides")[0][0]) == ("Sheep", "sheep")


def test_a_survey_after_spraying_leaves_this_year_alone_and_shapes_the_next(season):
    ok("log", season, log_file(season, "date,row,column,hours\n2027-08-10,3,5,7\n"))
    unchecked, check = twin(season), season.with_name("check.csv")
    check.write_text("date,row,column,density\n2027-11-20,3,5,0.4\n")
    assert "shows the survivors" in ok("survey", season, check)
    assert numbers(season)[2, 4] == 1
    for book in (season, unchecked):
        ok("advance", book)
    assert numbers(unchecked)[2, 4] < 0.25 < 0.35 < numbers(season)[2, 4]


def test_under_the_papers_model_survivors_that_were_seen_are_what_grows(book):
    ok("log", book, log_file(book, "date,row,column,hours\n2027-08-10,1,1,7\n"))
    untreated, check = twin(book), book.with_name("check.csv")
    check.write_text(f"date,row,column,density\n2027-11-20,1,1,{numbers(book)[0, 0]}\n")
    ok("survey", book, check)
    ok("undo", untreated)
    for each in (book, untreated):
        ok("advance", each, "--yes")
    assert numbers(book) == pytest.approx(numbers(untreated))


def test_a_year_typed_over_is_warned_of_once(season):
    ok("advance", season)
    ok("plan", season)
    assert "never advanced" in ok("set", season, "year=2030")
    said = ok("plan", season)
    assert ("never advanced" in said, "History leads up to" in said, "Still open" in said) == (False, False, True)


def test_a_year_typed_over_keeps_its_marks_and_offers_to_advance(season):
    type_cells(season, "treated_cells", {(5, 8): None})
    advanced = twin(season)
    ok("advance", advanced)
    assert "never advanced" in ok("set", season, "year=2028")
    assert planned(season)["damage_before"] == pytest.approx(planned(advanced)["damage_before"])
    assert "never advanced" in refused("advance", season)
    ok("advance", season, "--yes")
    assert as_json("history", season)["years"] == as_json("history", advanced)["years"]
    assert shown(season, "setting_year") == [[2028]]


def test_history_compares_years_at_the_same_point_and_says_what_is_modeled(season):
    type_rows(season, "Work log", [2027, 1, None, None, None, 6], [2027, 2])
    for command in ("advance", "plan", "advance"):
        ok(command, season)
    history = as_json("history", season)["years"]
    first, last = (f"{year['damage_before']:.3g}" for year in history)
    assert (
        f"logged for a part of it. Before each year's treatment, the modeled damage index was {first} in 2027 "
        f"and {last} in 2028" in ok("history", season)
    )
    assert [year["assumed_from_plan"] for year in history] == [False, True]
    assert "may be infested" in ok("check", season)


def test_a_row_far_off_its_plan_is_named(season):
    type_rows(season, "Work log", [2027, 1, None, None, None, 4000, 7])
    assert "Work log, row 5: 4,000 hours is ten times the plan's" in ok("check", season)


def test_undo_leaves_later_edits_and_asks_before_reaching_past_the_last_thing_done(book):
    before = numbers(book, "layer_slope")
    ok("import", book, f"slope={survey_file(book, {(1, 1): 40, (2, 2): 40})}", "--keep")
    type_cells(book, "layer_slope", {(2, 2): 33, (3, 3): 34})
    ok("add-method", book, "Goats")
    assert "add the method Goats" in refused("undo", book)
    assert "stays as it is: Slope!E9." in run("undo", book, "--yes").out
    before[1, 1], before[2, 2] = 33, 34
    assert (numbers(book, "layer_slope") == before).all()
    assert table(book, "Methods")[0][0] == "Goats"


def test_undoing_a_survey_keeps_what_was_typed_since(season):
    before = numbers(season)
    ok("survey", season, survey_file(season, {(1, 1): 3, (6, 6): 2}), "--year", 2027)
    type_cells(season, "layer_population", {(6, 6): 0.7})
    ok("undo", season)
    before[5, 5] = 0.7
    assert numbers(season) == pytest.approx(before)


def test_records_stay_on_their_ground_when_a_row_is_deleted_at_the_north_edge(season):
    type_rows(season, "Work log", [2027, None, 3, 5, None, 7])
    with editing(season) as workbook:
        for name in [name for name in workbook.defined_names if name.startswith(("layer_", "treated_cells"))]:
            area = area_of(workbook, name)
            workbook[area.sheet].delete_rows(area.top)
            move_name(workbook, name, area.at(0, 0, area.rows - 1, area.columns))
    ok("restore", season)
    ok("plan", season)
    assert (marked(season), table(season, "Work log")[0][2:4]) == ([[2, 5]], [2, 5])
    assert [row[3] for row in table(season, "Surveys")] == ["survey.csv"]


def test_undo_leaves_a_pasted_row_that_has_a_record_number_of_its_own(book):
    pasted = [2026, None, 2, 2, None, 3, None, None, None, None, None, 1]
    type_rows(book, "Work log", pasted)
    ok("log", book, log_file(book, "row,column,hours\n1,1,2\n"))
    ok("undo", book)
    assert table(book, "Work log") == [pasted[:9]]
