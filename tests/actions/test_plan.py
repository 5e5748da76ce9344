import itertools
import subprocess
import sys

import numpy as np
import pytest

from tests.support.books import (
    as_json,
    backup_named,
    cell,
    contents,
    editing,
    grid,
    load,
    ok,
    parts,
    planned,
    refused,
    row_starting,
    rows_of,
    run,
    text_of,
    type_in,
    write_grid,
)
from tests.support.evidence import crew_blocks
from xl_buffel import actions
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.planning.stages import Draft
from xl_buffel.workbook.books.file_book import FileBook
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.reading.structure import Structure

SYMBOLS = ("●", "▲", "■")
INPUT_SHEETS = ("Settings", "Population", "Capacity", "Slope", "Road distance", "Saguaro", "Building", "Riparian",
                "Overrides", "Years treated", "Yearly limits", "Scenarios", "Cover classes")  # fmt: skip


def on_map(sheet):
    """The grid's cells, by row and column from 1."""
    return {(row - 7, column - 3): value for (row, column), value in contents(sheet).items() if row > 7 and column > 3}


def test_the_worked_example_through_the_command_line(tmp_path):
    book = tmp_path / "worked.xlsm"
    ok("new", book, "--rows", 2, "--cols", 3)
    layers = {
        "population": [[0, 2, 0], [0.5, 0, 4]],
        "capacity": [[6, 6, 3], [6, 4, 5]],
        "slope": [[0, 10, 0], [5, 0, 20]],
        "road_distance": [[0, 100, 0], [50, 0, 200]],
        "saguaro": [[1, 0, 0], [0, 0.5, 0]],
    }
    ok("import", book, *(f"{key}={write_grid(tmp_path / f'{key}.csv', rows)}" for key, rows in layers.items()))
    ok("set", book, "labor_hours=34", "rule=1")
    result = as_json("plan", book)
    assert result["treated"] == [[1, 2], [2, 1]]
    assert [result[key] for key in ("hours", "damage_before", "damage_after")] == pytest.approx(
        [19.65, 186.3266, 76.961], abs=5e-5
    )
    assert result["dollars"] == pytest.approx((0.31 + 5.82 + 1.9 + 4) + (0.31 + 1.455 + 0.95 + 2) + 18.5 * 19.65)
    assert result["gap"] < 1e-6
    assert result["warnings"] == []
    ok("advance", book)
    ok("export", book, "population", tmp_path / "next.csv")
    expected = [[0.072039, 0.851160, 0.970211], [0.077209, 1.032653, 2.276023]]
    np.testing.assert_allclose(np.loadtxt(tmp_path / "next.csv", delimiter=","), expected, atol=5e-7)


def test_the_sheets_show_the_plan(book):
    with editing(book) as workbook:
        cell(workbook, "layer_overrides", 1, 4).value = "treat"
        cell(workbook, "layer_overrides", 1, 1).value = "skip"
        cell(workbook, "layer_years_treated", 2, 5).value = 1
    result = as_json("plan", book)
    saved = load(book)
    symbols = on_map(saved["Treatment map"])
    assert symbols.pop((1, 1)) == "/"
    assert sorted(map(list, symbols)) == result["treated"]
    assert (symbols[1, 4][0], symbols[2, 5][0]) == ("■", "▲")
    assert set("".join(map(str, symbols.values()))) - set("0123456789") == set(SYMBOLS)
    numbered = {int(text): place for place, mark in symbols.items() if (text := str(mark).lstrip("●▲■"))}
    blocks = crew_blocks(book)
    assert len(numbered) > 1
    assert all(list(place) in blocks[number] for number, place in numbered.items())
    assert sorted(cell for number in numbered for cell in blocks[number]) == result["treated"]
    for phrase in (
        "Treatment map 2027: Test site",
        "Rule 4",
        f"{result['hours']:.1f} of 60 hours",
        "N ↑",
        "318 m",
        "Road",
    ):
        assert phrase in text_of(saved["Treatment map"])

    listed = [row for row in rows_of(saved["Crew list"]) if isinstance(row[2], int)]
    assert [row[2:4] for row in listed] == result["order"]
    listed, reserve = listed[: len(result["treated"])], listed[len(result["treated"]) :]
    assert sorted(row[2:4] for row in listed) == result["treated"]
    assert reserve
    assert row_starting(saved["Crew list"], "Block")[9:12] == ["Hours spent", "Plants found", "Notes"]
    assert listed[0][4] in ("Forced by an override", "Follow-up")
    assert sum(row[7] for row in listed) == pytest.approx(result["hours"])
    assert row_starting(saved["Crew list"], "Total")[7:9] == pytest.approx([result["hours"], result["dollars"]])
    assert row_starting(saved["Start"], "Combined")[1:3] == pytest.approx(
        [result["damage_before"], result["damage_after"]]
    )
    assert sorted(map(list, on_map(saved["Treated"]))) == result["treated"]

    infested = np.count_nonzero([[value or 0 for value in row] for row in grid(saved, "layer_population")])
    ranks = on_map(saved["Priority map"])
    assert (ranks.pop((1, 1)), len(set(ranks.values()))) == ("/", infested - 1)
    assert set(ranks.values()) < set(range(1, infested + 1))
    assert f"100 more hours would treat {len(result['next'])} acres more" in text_of(saved["Priority map"])


def test_planning_changes_no_input_sheet(book):
    order = load(book).sheetnames
    before = parts(book)
    ok("plan", book)
    after = parts(book)
    for title in INPUT_SHEETS:
        part = f"xl/worksheets/sheet{order.index(title) + 1}.xml"
        assert after[part] == before[part], title


def test_nothing_of_an_earlier_plan_is_left(book, tmp_path):
    fresh = tmp_path / "fresh.xlsm"
    fresh.write_bytes(book.read_bytes())
    place = (
        "crs=EPSG:26912",
        "corner_easting=497900",
        "corner_northing=3565400",
        "labor_hours=900",
        "crews=3",
        "start_year=2",
    )
    ok("plan", book, *(f"--set={each}" for each in place))
    for path in (book, fresh):
        ok("plan", path, "--set", "labor_hours=10")
    for used, clean in zip(load(book), load(fresh), strict=True):
        if used.title != "Records":  # It notes that one plan replaced another.
            assert (contents(used), used.print_area) == (contents(clean), clean.print_area), used.title


def test_dry_run_and_set_leave_the_file_alone(book):
    before = book.read_bytes()
    assert planned(book, "--set", "labor_hours=0")["treated"] == []
    assert book.read_bytes() == before
    ok("plan", book, "--set", "labor_hours=20")
    assert grid(load(book), "setting_labor_hours") == [[60]]
    assert "for this run only: labor_hours=20" in text_of(load(book)["Treatment map"])


def test_limits_by_year_and_in_dollars(book):
    ok("set", book, "labor_hours.2027=20", "budget_dollars.2028=1")
    assert 0 < planned(book)["hours"] <= 20
    assert 0 < planned(book, "--set", "budget_dollars=150")["dollars"] <= 150
    assert planned(book, "--set", "year=2028")["treated"] == []
    ok("set", book, "labor_hours.2027=")
    assert planned(book)["hours"] > 20


def test_forced_cells_that_do_not_fit_are_refused(book):
    with editing(book) as workbook:
        cell(workbook, "layer_overrides", 1, 4).value = "treat"
    ok("set", book, "labor_hours=1")
    assert "Overrides" in refused("plan", book)
    assert "Overrides" in refused("check", book)


def test_crews_get_balanced_hours_and_coordinates(example):
    ok("set", example, "crews=3", "crs=EPSG:26912", "corner_easting=497900", "corner_northing=3565400")
    result = as_json("plan", example)
    sheet = load(example)["Crew list"]
    shares = [row[7] for row in rows_of(sheet) if row[0] == "Total" and row[1] != "all"]
    assert len(shares) == 3
    assert sum(shares) == pytest.approx(result["hours"])
    assert max(shares) < 1.15 * min(shares)
    row = next(row for row in rows_of(sheet) if isinstance(row[2], int))
    assert row[11:14] == ["12N", round(497900 + (row[3] - 0.5) * 63.615), round(3565400 - (row[2] - 0.5) * 63.615)]
    assert row[14:16] == pytest.approx([32.21, -111.0], abs=0.025)
    assert "|497900 E" in text_of(load(example)["Treatment map"])


@pytest.mark.parametrize("rule", ["1", "2", "3", "4"])
def test_the_tumamoc_survey_plans_under_each_rule(example, data, rule):
    survey = data / "tumamoc/population_2021.csv"
    ok("import", example, f"population={survey}")
    result = as_json("plan", example, "--set", f"rule={rule}")
    density = np.loadtxt(survey, delimiter=",")
    assert result["treated"]
    assert all(density[row - 1, column - 1] > 0 for row, column in result["treated"])
    assert result["hours"] <= 400
    assert result["damage_after"] < result["damage_before"]
    assert any("above capacity" in warning for warning in result["warnings"])


@pytest.mark.slow
def test_demo_never_overwrites(tmp_path):
    for _ in range(2):
        ok("demo", tmp_path / "a folder")
    names = ["example-2.xlsm", "example.xlsm", "field-example-2.xlsm", "field-example.xlsm"]
    names += [f"walking-example{copy}.{kind}" for copy in ("-2", "") for kind in ("pdf", "xlsm")]
    assert sorted(path.name for path in (tmp_path / "a folder").iterdir()) == names
    assert on_map(load(tmp_path / "a folder/example.xlsm")["Treatment map"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "--set", "kill_rate=2"], "kill_rate holds 2. Enter a number from 0 to 1"),
        (["plan", "--set", "labour_hours=2"], "Did you mean labor_hours?"),
        (["plan", "--set", "rule"], "KEY=VALUE"),
        (["set", "horizon_years=201"], "from 1 to 200"),
        (["set", "labor_hours=nan"], 'holds "nan"'),
        (["set", "labor_levels=1,200"], "write 1200"),
        (["compare", "--rules", "1,7"], "Choose from 1,2,3,4,lookahead"),
        (["import", "popultion=a.csv"], "Did you mean population?"),
        (["export", "plan", "plan.csv"], "There is no plan"),
        (["new"], "already exists"),
    ],
)
def test_refusals_exit_2_with_a_remedy(book, arguments, message):
    assert message in refused(arguments[0], book, *arguments[1:])


def test_a_missing_file_or_an_absurd_size_is_refused(tmp_path):
    assert "does not exist" in refused("plan", tmp_path / "none.xlsm")
    assert "limit of 1,000,000 cells" in refused("new", tmp_path / "big.xlsm", "--rows", 1001, "--cols", 1000)
    assert "at least 1 row" in refused("new", tmp_path / "small.xlsm", "--rows", 0)
    assert run("new", tmp_path / "book.txt").code == 2


def test_planning_loads_no_heavy_library_that_it_does_not_need(book):
    code = f"import sys; from xl_buffel.cli import main; main(['plan', {str(book)!r}]); print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "xl_buffel.planning.rules" in loaded
    assert not loaded & {"rasterio", "pyproj", "shapely", "pyogrio", "reportlab", "openpyxl", "xlwings", "pyopenvba"}


def test_notes_typed_on_the_crew_list_are_backed_up(book):
    ok("plan", book)
    with editing(book) as workbook:
        workbook["Crew list"]["K11"] = "sprayed 3 Aug"
    warnings = as_json("plan", book)["warnings"]
    assert len(warnings) == 2 and any('Crew list!K11 holds "sprayed 3 Aug", so it is not logged' in w for w in warnings)
    assert load(backup_named("\n".join(warnings)))["Crew list"]["K11"].value == "sprayed 3 Aug"
    assert as_json("plan", book)["warnings"] == []


def test_valid_but_odd_inputs_are_pointed_out(book):
    assert "mostly die out untreated" in ok("plan", book, "--set", "growth_rate=0")
    assert "past the horizon" in ok("labor", book, "--set", "start_year=50")
    ok("set", book, "labor_hours.2027=20")
    assert "set labor_hours.2027" in ok("set", book, "labor_hours=800")
    with editing(book) as workbook:
        workbook["Scenarios"]["A13"] = 5000
    assert "Scenarios!A13 is below the list" in refused("check", book)


def test_a_plan_reads_then_computes_then_writes(site, monkeypatch):
    type_in(site, "Population!D8", [[1.5]])
    steps = []

    def watch(owner, name, step):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: steps.append(step) or original(*given, **named))

    watch(Structure, "__init__", "read")
    watch(Ledger, "__init__", "compute")
    watch(Draft, "__init__", "compute")
    watch(Changes, "write", "write")
    actions.plan(FileBook(site))
    assert [step for step, _ in itertools.groupby(steps)] == ["read", "compute", "write"]
