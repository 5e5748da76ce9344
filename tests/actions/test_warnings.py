"""A warning about the workbook is given once, and Check inputs gives it again for as long as it stands."""

import collections

from tests.support.books import as_json, change, ok, parts, planned, shown, type_in
from tests.support.evidence import log_file, survey_file, type_cells, type_rows
from xl_buffel.workbook.adapter import AddSheet
from xl_buffel.workbook.layout.field_sheets import WORK_LOG
from xl_buffel.workbook.template.skeleton import blank_sheet

ODDITIES = (
    "above capacity",
    "outside the study area are ignored",
    'marked "treat" have no buffelgrass',
    "only the field model uses it",
    "Yearly limits has the year 5",
    "Work log (2) has rows",
    "rows for 2029 do not count yet",
    "If a paste overran the grid",
    "The Treated sheet was left as it is",
)


def warnings_of(*arguments):
    return [line for line in ok(*arguments).splitlines() if line.startswith("Warning: ")]


def make_odd(book):
    ok("set", book, "seed_distance=40", "labor_hours.5=10", "start_year=2", "rule=1")
    type_cells(book, "layer_population", {(1, 1): 50, (6, 1): 2, (2, 10): 1})
    type_cells(book, "layer_overrides", {(1, 2): "treat", (3, 3): "skip"})
    change(book, AddSheet("Work log (2)", blank_sheet(WORK_LOG, "Work log (2)")))
    type_rows(book, "Work log (2)", [2027, None, 1, 1, None, 3])
    type_rows(book, "Work log", [2029, None, 1, 1, None, 3])


def test_through_a_year_each_oddity_is_told_once_and_stays_on_no_sheet(book):
    make_odd(book)
    checked = ok("check", book)
    type_cells(book, "treated_cells", {(1, 1): "perhaps"})
    said = [each for command in ("plan", "forecast", "plan") for each in warnings_of(command, book)]
    said += warnings_of("export", book, "plan", book.with_name("plan.csv"))
    said += warnings_of("survey", book, survey_file(book, {(2, 2): 0.5}))
    type_cells(book, "treated_cells", {(1, 1): None})
    for rows in ("3,3,2", "1,4,2"):  # The first is on ground that is marked "skip".
        said += warnings_of("log", book, log_file(book, f"row,column,hours\n{rows}\n"))
    said += [each for command in ("plan", "learn") for each in warnings_of(command, book)]
    said += warnings_of("advance", book, "--yes")

    assert [text for text, times in collections.Counter(said).items() if times > 1] == []
    wanted = (*ODDITIES, "delays forecasts only", "Overrides")
    assert [oddity for oddity in wanted if not any(oddity in text for text in said)] == []
    assert [oddity for oddity in ODDITIES[:-1] if oddity not in checked] == []
    assert [oddity for oddity in ODDITIES for part in parts(book).values() if oddity.encode() in part] == []


def test_a_later_click_says_how_many_still_stand_and_a_dry_run_gives_them_all(book):
    ok("set", book, "seed_distance=40", "rule=1")
    (warning,) = as_json("forecast", book)["warnings"]
    again = as_json("forecast", book)
    assert (again["warnings"], again["earlier_warnings"]) == ([], [warning])
    assert "Still open: 1 earlier warning. See Fix > Check inputs." in ok("plan", book)
    assert any("The inputs have 1 warning. See Fix > Check inputs." in row for row in shown(book, "output_start"))
    assert warning in ok("check", book)
    assert warning in planned(book)["warnings"]


def test_a_warning_about_a_result_comes_with_each_such_result_and_is_on_its_sheet(book):
    assert [ok("forecast", book).count("due for follow-up") for _ in range(2)] == [1, 1]
    assert "due for follow-up" in str(shown(book, "output_forecast"))


def test_a_warning_comes_back_with_its_cause(book):
    times = []
    for density in (500, 500, 1, 500):
        type_in(book, "Population!D8", [[density]])
        times.append(ok("forecast", book).count("above capacity"))
    assert times == [1, 0, 0, 1]


def test_a_setting_for_one_run_is_warned_of_in_each_such_run(book):
    for _ in range(2):
        assert "only the field model uses it" in ok("forecast", book, "--set", "seed_distance=40")


def test_an_undo_does_not_use_up_a_warning_that_it_never_shows(book):
    ok("plan", book)
    ok("survey", book, survey_file(book, {(2, 2): 0.5}))
    type_cells(book, "treated_cells", {(1, 1): "perhaps"})
    assert (ok("undo", book) + ok("plan", book)).count("The Treated sheet was left as it is") == 1


def test_advance_names_the_rows_whose_warnings_check_inputs_will_no_longer_list(book):
    type_rows(book, "Work log", [2027, None, 1, 1], [2027, None, 1, 2, None, 3], [2027, None, 1, 3])
    assert "Work log, rows 5 and 7: with neither hours nor plants" in ok("plan", book)
    advanced = ok("advance", book, "--yes")
    assert "Work log, rows 5 and 7: counted in spite of a warning" in advanced and "neither hours" not in advanced
    assert "in spite of" not in ok("advance", book, "--yes")
