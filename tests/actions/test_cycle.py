import re

import numpy as np
import pytest

from tests.support.books import (
    as_json,
    cell,
    contents,
    delete_sheet,
    editing,
    grid,
    insert_row,
    load,
    ok,
    parts,
    planned,
    refused,
    rewrite_parts,
    row_starting,
    text_of,
    write_grid,
)
from tests.support.evidence import log_file, marked, survey_file
from xl_buffel.workbook.reading.inputs import read_inputs
from xl_buffel.workbook.update import Update


def everything(path):
    """But for the hidden records, which after an undo know that the marks on Treated are what happened."""
    return {sheet.title: contents(sheet) for sheet in load(path) if sheet.title != "Records"}


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["1", "2", "3", "4", "lookahead"])
def test_planning_and_advancing_retraces_the_forecast(book, rule):
    ok("set", book, f"rule={rule}", "labor_hours.2029=0", "labor_hours.2030=90")
    forecast = as_json("compare", book, "--rules", rule, "--dry-run")
    for year in range(5):
        plan = as_json("plan", book)
        assert plan["treated"] == forecast["treated"][rule][year]
        assert plan["damage_after"] == forecast["damage"][rule][year]
        ok("advance", book)
    history = as_json("history", book)["years"]
    assert [row["year"] for row in history] == list(range(2027, 2032))
    assert [row["damage_after"] for row in history] == forecast["damage"][rule]
    assert [row["hours"] for row in history] == pytest.approx(forecast["hours"][rule])


def test_a_rule_given_for_one_run_can_be_advanced(book):
    forecast = as_json("compare", book, "--rules", "lookahead", "--dry-run")
    for year in range(2):
        assert as_json("plan", book, "--set", "rule=lookahead")["treated"] == forecast["treated"]["lookahead"][year]
        ok("advance", book)


def test_advance_uses_the_managers_corrections(book):
    (missed, *done) = as_json("plan", book)["treated"]
    added = next([r, c] for r in range(1, 6) for c in range(1, 9) if [r, c] not in (missed, *done))
    with editing(book) as workbook:
        cell(workbook, "treated_cells", *missed).value = None
        cell(workbook, "treated_cells", *added).value = " X "
    assert any("holds your own entries" in warning for warning in as_json("plan", book)["warnings"])
    ok("advance", book)
    assert marked(book, "layer_years_treated") == sorted([*done, added])
    assert marked(book) == []
    assert row_starting(load(book)["History by year"], "2027")[4] == len(done) + 1
    assert grid(load(book), "setting_year") == [[2028]]
    assert "●" not in text_of(load(book)["Treatment map"])


def test_advance_says_so_first_if_the_plan_is_missing_or_stale(book):
    assert "There is no plan for 2027" in refused("advance", book)
    ok("plan", book)
    ok("set", book, "site_name=Renamed", "forecast_year=2")
    with editing(book) as workbook:
        cell(workbook, "layer_slope").value = 9
        cell(workbook, "setting_wage").value = 20
    assert "the Slope sheet and the setting wage" in refused("advance", book)
    assert "Plan this year" in refused("export", book, "plan", book.with_suffix(".csv"))
    assert "Inputs changed" in ok("advance", book, "--yes")


def test_a_cleared_treated_sheet_is_questioned(book):
    ok("plan", book)
    with editing(book) as workbook:
        delete_sheet(workbook, "Treated")
    assert "Treated sheet is empty or gone" in refused("advance", book)


def test_earlier_years_treatments_are_followed_up(book):
    unplanned = next(each for each in planned(book)["next"])
    with editing(book) as workbook:
        cell(workbook, "layer_years_treated", *unplanned).value = 2
    assert unplanned in as_json("plan", book)["treated"]
    ok("advance", book)
    assert cell(load(book), "layer_years_treated", *unplanned).value == 3


def test_undo_goes_back_year_by_year_to_exactly_what_was_there(book):
    states = []
    for _ in range(3):
        ok("plan", book)
        states.append(everything(book))
        ok("advance", book)
    for state in reversed(states):
        ok("undo", book)
        restored = everything(book)
        if state is states[0]:  # History had its first-use prompt then.
            del state["History by year"], restored["History by year"]
        assert restored == state
    assert "no year to undo" in refused("undo", book)


def with_formulas(book):
    """As Excel saves them: one plain, one newer function, a shared pair, an array, and text that is a number."""
    part = "xl/worksheets/sheet3.xml"
    xml = parts(book)[part].decode()
    rows = {
        8: '<c r="D8"><f>Capacity!D8/12</f><v>0.5</v></c><c r="E8"><f>_xlfn.IFNA(1,2)</f><v>1</v></c>',
        9: '<c r="D9"><f t="shared" ref="D9:E9" si="0">Slope!D9/2</f><v>0.5</v></c>'
        '<c r="E9"><f t="shared" si="0"/><v>1</v></c>',
        10: '<c r="D10"><f t="array" ref="D10:E10">{1,2}</f><v>1</v></c><c r="E10"><v>2</v></c>',
        11: '<c r="D11" t="inlineStr"><is><t>2,5</t></is></c><c r="E11" t="str"><f>""</f><v></v></c>',
    }
    for number, cells in rows.items():
        xml = re.sub(f'<row r="{number}".*?</row>', lambda _, n=number, c=cells: f'<row r="{n}">{c}</row>', xml)
    rewrite_parts(book, {part: xml.encode()})


def test_undo_restores_formulas_and_their_values(book):
    with_formulas(book)
    before = as_json("plan", book)
    ok("advance", book)
    assert isinstance(cell(load(book), "layer_population").value, float)
    ok("undo", book)
    rows = grid(load(book), "layer_population")
    assert [rows[0][:2], rows[1][:2], rows[3][:2]] == [
        ["=Capacity!D8/12", "=_xlfn.IFNA(1,2)"],
        ["=Slope!D9/2", "=Slope!E9/2"],
        ["2,5", '=""'],
    ]
    assert (rows[2][0].ref, rows[2][0].text) == ("D10:E10", "={1,2}")
    after = planned(book)
    assert (after["treated"], after["damage_before"]) == (before["treated"], before["damage_before"])
    assert any("Population!D8 and 5 more cells hold formulas" in warning for warning in after["warnings"])


def test_formulas_that_would_point_at_the_wrong_cells_are_not_restored(book):
    with_formulas(book)
    ok("advance", book, "--yes")
    with editing(book) as workbook:
        insert_row(workbook, "Capacity", 1)
    assert "values back but not its formulas" in ok("undo", book)
    assert cell(load(book), "layer_population").value == 0.5


def test_undo_works_when_the_population_has_been_spoiled(book):
    before = grid(load(book), "layer_population")
    ok("advance", book, "--yes")
    with editing(book) as workbook:
        cell(workbook, "layer_population").value = "oops"
    ok("undo", book)
    assert grid(load(book), "layer_population") == before


def test_a_fresh_survey_replaces_the_forecast_and_history_keeps_each_year(book, tmp_path):
    first = as_json("plan", book)["treated"]
    ok("advance", book)
    ok("import", book, f"population={write_grid(tmp_path / 'survey.csv', [[0.25] * 8] * 6)}")
    ok("plan", book)
    ok("advance", book)
    ok("export", book, "population", tmp_path / "past.csv", "--year", 2028)
    assert (np.loadtxt(tmp_path / "past.csv", delimiter=",") == 0.25).all()
    ok("export", book, "treated", tmp_path / "treated.csv", "--year", 2027)
    rows = [line.split(",") for line in (tmp_path / "treated.csv").read_text().splitlines()]
    assert (np.argwhere(np.array(rows) == "x") + 1).tolist() == first
    ok("history", book, "--year", 2027)
    assert "History for 2027" in text_of(load(book)["History map"])
    assert "from 2027 to 2028" in refused("history", book, "--year", 1999)


def test_history_survives_the_loss_of_either_of_its_sheets(book):
    ok("advance", book, "--yes")
    with editing(book) as workbook:
        delete_sheet(workbook, "History by year")
    ok("advance", book, "--yes")
    with editing(book) as workbook:
        delete_sheet(workbook, "Records")
    ok("advance", book, "--yes")
    assert all(row_starting(load(book)["History by year"], str(year)) for year in (2027, 2028, 2029))


def test_edited_records_are_named(book):
    ok("advance", book, "--yes")
    with editing(book) as workbook:
        workbook["Records"]["B2"] = workbook["Records"]["B2"].value[:50]
    assert "hidden sheet Records was edited" in refused("undo", book)


def test_undo_says_when_it_takes_back_a_later_survey(book):
    ok("advance", book, "--yes")
    assert "had been changed" not in ok("undo", book)
    ok("advance", book, "--yes")
    with editing(book) as workbook:
        cell(workbook, "layer_population").value = 4.44
    assert "Population sheet had been changed since that step" in ok("undo", book)


def test_a_year_does_not_slip_into_history_twice(book):
    ok("advance", book, "--yes")
    ok("set", book, "year=2027")
    assert "History leads up to 2028" in ok("plan", book)
    assert "already in History" in refused("advance", book)
    with editing(book) as workbook:
        delete_sheet(workbook, "Settings")
    ok("restore", book)
    assert grid(load(book), "setting_year") == [[2028]]


def test_lost_records_are_pointed_out(book):
    with editing(book) as workbook:
        delete_sheet(workbook, "Records")
    ok("set", book, "horizon_years=1", "forecast_year=1")
    assert "Records sheet was deleted" in ok("forecast", book)
    assert "Records sheet was deleted" in ok("check", book)


@pytest.mark.parametrize("which", ["book", "site"])
def test_the_inputs_that_a_step_commits_with_are_those_that_the_sheets_then_give(which, request, monkeypatch):
    path, commit, compared = request.getfixturevalue(which), Update.commit, []

    def commit_and_compare(update, backup=None, inputs=None):
        copy = commit(update, backup, inputs)
        if inputs:
            assert inputs.digests == read_inputs(update.book).digests
            compared.append(backup)
        return copy

    monkeypatch.setattr(Update, "commit", commit_and_compare)
    ok("survey", path, survey_file(path, {(1, 1): 1, (2, 2): 0.5}))
    ok("log", path, log_file(path, "year,row,column,hours,plants\n2026,2,2,3,900\n2027,1,1,2,4000\n"))
    ok("advance", path, "--yes")
    assert compared[-2:] == ["log", "advance"]
