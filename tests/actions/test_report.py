"""The report, the application record and a place's history, on a made-up program of three years.

Cells are a hectare each, so every total here is worked out by hand in hectares.
"""

import shutil
from pathlib import Path

import pypdfium2
import pytest

from tests.gis.support import PLACED, box, write, write_geojson
from tests.support.books import as_json, named, ok, refused, shown, type_in, visible_tabs
from xl_buffel.workbook.books.file_book import FileBook

ACRES = 10_000 / 4046.856
GALLONS = 1 / 3.785412
SURVEYS = """Date,Row,Column,Plants per m2
2025-03-01,1,1,2\n2025-03-01,2,3,0.5\n2025-03-01,3,4,4\n2025-03-01,4,5,1\n2025-03-01,4,1,0
2026-03-01,1,1,0.4\n2026-03-01,2,3,1\n2026-03-01,3,4,5\n2026-03-01,4,2,3\n2026-03-01,4,1,0
2027-03-01,2,3,0.1\n2027-03-01,3,4,1
"""
BY_CELL = """Date,Row,Column,Method,Hours,Funding source
2025-11-02,4,5,Volunteers,5,Friends
2026-11-05,3,4,Volunteers,12,Friends
2026-11-06,3,4,Volunteers,8,friends
"""
# The second overlaps the first by a quarter. The third overlaps the second by a quarter, and has a quarter in East.
OUTLINES = [box(0, 0, 1, 1), box(0.5, 0.5, 1.5, 1.5), box(1, 1, 2, 3)]
SPRAYING = {
    "Date": ["2025-07-10", "2026-07-10", "2026-08-20"],
    "Person hours": [10, 8, 12],
    "Product": ["Roundup Pro", "roundup pro", "=Aquamaster"],
    "Mix": ["20 gal", "30 gal", "100 L"],
    "Mix percent": [2, 2, 3],
    "Applicator": ["Applicator One", "Applicator One", None],
    "Certificate": ["PUG-1", "PUG-1", None],
    "Time": ["07:00", "06:30", "07:15"],
    "Weather": ["Clear", "Calm, 85 F", "Cloudy"],
    "Cost": [300, 400, 600],
    "Funding source": ["State", "State", "Federal"],
}


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("program")
    book = folder / "site.xlsm"
    ok("new", book, "--rows", 4, "--cols", 5, "--model", "field")
    ok("set", book, *(f"{key}={value}" for key, value in PLACED.items()), "year=2027", "rule=1", "site_name=Cañón")
    ok("add-method", book, "Volunteers", "labor_hours=0")
    ok(
        "add-product",
        book,
        "Roundup Pro",
        "epa_number=524-475",
        "active_ingredient=glyphosate",
        "percent_active=41",
        "acid=3",
    )
    units = write_geojson(folder / "units.geojson", [box(0, 0, 4, 2.5), box(0, 2.5, 4, 5)], Name=["West", "East"])
    ok("import", book, f"units={units}")
    ok("survey", book, write(folder / "surveys.csv", SURVEYS))
    ok(
        "log",
        book,
        write(folder / "pulling.csv", BY_CELL),
        write_geojson(folder / "spray.geojson", OUTLINES, **SPRAYING),
    )
    return book


@pytest.fixture
def program(made_up, tmp_path):
    return Path(shutil.copy(made_up, tmp_path))


def pages(path):
    return [" ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(path)]


def picked(groups, key):
    return {name: figures[key] for name, figures in groups.items()}


def near(expected):
    return pytest.approx(expected, rel=1e-4)


def test_the_report_has_the_totals_worked_out_by_hand(program):
    found = as_json("report", program)
    hectares = {
        "treated": 1 + 2 - 0.25 + 1, "application": 1 + 2 + 1, "retreated": 0.25, "new": 3.5, "surveyed": 5,
        "seen_with_plants": 4, "monitored": 2, "untreated": 1, "overdue": 1,
    }  # fmt: skip
    assert {name: found[f"{name}_acres"] / ACRES for name in hectares} == near(hectares)
    assert [found[key] for key in ("year", "hours", "paid_hours", "volunteer_hours", "dollars")] == [
        2026,
        40,
        20,
        20,
        1000,
    ]
    assert picked(found["products"], "mix_gallons") == near({"Roundup Pro": 30, "=Aquamaster": 100 * GALLONS})
    assert picked(found["products"], "product_gallons") == near({"Roundup Pro": 0.6, "=Aquamaster": 3 * GALLONS})
    assert picked(found["products"], "acid_pounds") == {"Roundup Pro": near(1.8), "=Aquamaster": None}
    assert picked(found["units"], "treated_acres") == near({"West": 2.25 * ACRES, "East": 1.5 * ACRES})
    assert picked(found["units"], "hours") == near({"West": 8 + 9, "East": 3 + 20})
    assert picked(found["units"], "mix_gallons") == near({"West": 30 + 75 * GALLONS, "East": 25 * GALLONS})
    assert picked(found["methods"], "treated_acres") == near({"Crew": 2.75 * ACRES, "Volunteers": ACRES})
    assert picked(found["funding"], "dollars") == {"Federal": 600, "Friends": None, "State": 400}
    assert found["change"]["treated"] == near({"acres": ACRES, "before": 2, "after": 0.4})
    assert found["change"]["untreated"] == near({"acres": 2 * ACRES, "before": (0.5 + 4) / 2, "after": (1 + 5) / 2})
    assert [year["treated_acres"] for year in found["years"]] == near([2 * ACRES, 3.75 * ACRES])
    assert found["planned_acres"] is None

    first, second = pages(program.with_name("site report 2026.pdf"))
    assert "In 2026, crews treated 9.3 acres in 40 person-hours." in first
    assert "Cost, at least" in first
    assert "=Aquamaster not recorded 100 L 3 L not recorded" in second
    assert "Volunteers 2.5 0.0 20.0 not recorded none none" in second
    sheet = [[cell for cell in row if cell is not None] for row in shown(program, "Report!A1:G700")]
    assert ["Treated, counted once", near(3.75 * ACRES)] in sheet
    assert ["=Aquamaster", "not recorded", "100 L", "3 L", "not recorded"] in sheet


@pytest.mark.slow
def test_a_plan_is_never_reported_as_done(program):
    planned = as_json("plan", program)
    found = as_json("report", program, "--year", 2027)
    assert [found[key] for key in ("treated_acres", "application_acres", "hours", "dollars")] == [None] * 4
    assert found["planned_acres"] == found["assumed_acres"] == near(len(planned["treated"]) * ACRES)
    assert found["planned_hours"] == near(planned["hours"])

    row, column = planned["treated"][0]
    ok("log", program, write(program.with_name("log.csv"), f"Date,Row,Column,Hours\n2027-07-01,{row},{column},4\n"))
    ok("advance", program, "--yes")
    found = as_json("report", program)
    assert (found["year"], found["hours"], found["assumed_acres"]) == (2027, 4, 0)
    assert [found["treated_acres"], found["done_as_planned_acres"]] == near([ACRES, ACRES])
    assert found["planned_acres"] == near(len(planned["treated"]) * ACRES)


def test_the_application_record_of_some_dates_marks_what_is_missing(program):
    path = program.with_name("record.pdf")
    assert "2 applications, 1 with a field" in ok(
        "export", program, "applications", path, "--dates", "2026-07-10 to 11/30/2026"
    )
    (page,) = pages(path)
    assert "2026-07-10 06:30" in page and "Roundup Pro EPA no. 524-475" in page and "76.8 fl oz of product" in page
    assert "100 L of mix 3% product 3 L of product Name MISSING Certificate MISSING" in page
    assert "2025-07-10" not in page and "Volunteers" not in page
    assert "no spraying in 2026-01-01" in refused("export", program, "applications", path, "--dates", "2026-01-01")


def test_what_was_seen_and_done_at_a_cell(program):
    events = as_json("report", program, "--at", "R1C1")["events"]
    assert [(each["when"], each["what"], each["hours"]) for each in events] == [
        ("2025-03-01", "Surveyed", None),
        ("2025-07-10", "Treated by Crew", near(10)),
        ("2026-03-01", "Surveyed", None),
        ("2026-07-10", "Treated by Crew", near(8 / 4)),
    ]
    assert 'Did you mean "East"?' in refused("report", program, "--at", "Eastt")


@pytest.mark.slow
def test_a_units_hours_steer_the_plan_and_make_it_stale(program):
    assert any(column <= 2 for _, column in as_json("plan", program)["treated"])
    type_in(program, named(program, "buffel_units").at(0, 2), [[0]])
    assert "Treatment map" in ok("check", program)
    assert min(column for _, column in as_json("plan", program)["treated"]) == 4
    type_in(program, named(program, "buffel_units").at(0, 1), [[5]])
    assert "Units!B5 holds 5, which is more than Most hours" in refused("plan", program)


@pytest.mark.slow
def test_a_typed_row_that_passes_the_limit_brings_a_warning(program):
    type_in(program, named(program, "buffel_products").at(0, 5), [[6]])
    headings = FileBook(program).read(named(program, "buffel_work_log").at(-1, 0, 1, 40))[0]
    row = {"Year": 2027, "Row": 4, "Column": 1, "Product": "Roundup Pro", "Product amount": "6 gal", "Cost": "lots"}
    type_in(program, named(program, "buffel_work_log").at(6, 0), [[row.get(heading) for heading in headings]])
    warnings = ok("report", program)
    assert "passed your yearly limit of 6 lb an acre on 2.47 acres. The most was 7.28 lb an acre, at row 4" in warnings
    assert 'row 11 (Cost holds "lots")' in warnings


@pytest.mark.slow
def test_a_log_that_is_undone_and_added_again_still_warns_of_the_limit(program, tmp_path):
    type_in(program, named(program, "buffel_products").at(0, 5), [[6]])
    file = write(tmp_path / "log.csv", "Year,Row,Column,Hours,Product,Product amount\n2027,4,1,5,Roundup Pro,6 gal\n")
    assert "passed your yearly limit" in ok("log", program, file)
    ok("undo", program)
    assert "passed your yearly limit" in ok("log", program, file)
    assert "passed your yearly limit" in ok("check", program)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["report", "--year", "2019"], "Enter one from 2025 to 2027"),
        (["report", "--pdf", "report.txt"], "End the name with .pdf"),
        (["add-product", "roundup  pro"], "on the sheet Products already"),
        (["add-product", "Other", "acid=360"], "Products!E6 holds"),
    ],
)
def test_bad_input_is_refused(program, arguments, message):
    assert message in refused(arguments[0], program, *arguments[1:])


@pytest.mark.slow
def test_its_sheets_appear_only_on_first_use(book):
    assert not {"Report", "Products", "Units"} & set(FileBook(book).sheet_names())
    assert as_json("report", book)["treated_acres"] is None
    assert {"Report", "Products", "Units"} & set(visible_tabs(book)) == {"Report"}


@pytest.mark.slow
def test_units_are_replaced_kept_or_taken_back(program):
    def units():
        return list(as_json("report", program)["units"])

    north = write_geojson(program.with_name("north.geojson"), [box(0, 0, 1, 1), box(0, 2, 1, 3)], UNIT=[7, 7])
    assert "replaced the units from before" in ok("import", program, f"units={north}")
    assert units() == ["7"]
    ok("undo", program)
    grid = write(program.with_name("slope.csv"), "1,1,1,1,1\n" * 4)
    assert "Some units overlap" in ok("import", program, f"units={north}", f"slope={grid}", "--keep")
    assert units() == ["West", "East", "7"]
    unnamed = write_geojson(north, [box(0, 0, 1, 1), box(0, 2, 1, 3)], Name=["A", None])
    assert '"Name" is blank for' in refused("import", program, f"units={unnamed}")


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["gpkg", "zip", "geojson", "kml", "csv"])
def test_an_exported_log_gives_an_empty_workbook_the_same_totals(program, extension):
    file, empty = program.with_name(f"log.{extension}"), program.with_name("empty.xlsm")
    ok("export", program, "log", file, "--year", 2026)
    ok("new", empty, "--rows", 4, "--cols", 5, "--model", "field")
    ok("set", empty, *(f"{key}={value}" for key, value in PLACED.items()))
    ok("add-method", empty, "Volunteers")
    ok("log", empty, file)
    found = as_json("report", empty)
    totals = [found[key] for key in ("treated_acres", "application_acres", "hours", "dollars", "product_gallons")]
    assert totals == pytest.approx([3.75 * ACRES, 4 * ACRES, 40, 1000, 0.6 + 3 * GALLONS], rel=1e-3)
    assert picked(found["funding"], "dollars") == {"Federal": 600, "Friends": None, "State": 400}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format_2.xlsm", "format_2_paper.xlsm"])
def test_a_workbook_of_the_last_release_reports_its_logged_years_and_not_its_assumed_one(tmp_path, name):
    book = shutil.copy(Path(__file__).parents[1] / "workbook" / name, tmp_path)
    typed = [row for row in shown(book, "buffel_work_log") if row[0] == 2027 and row[5]]
    years = {each["year"]: each for each in as_json("report", book)["years"]}
    assert years[2027]["hours"] == near(sum(row[5] for row in typed))
    assert (years[2028]["treated_acres"], years[2028]["hours"]) == (None, None)
    assert years[2028]["assumed_acres"] > 0
