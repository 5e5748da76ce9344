"""What a user of the ribbon meets when a file needs an option."""

import numpy as np
import openpyxl
import pytest
import shapely

from tests.gis.support import CRS, PLACED, at, line, write, write_geojson, write_raster, write_vector
from tests.support.books import cell, editing, grid, load, ok, shown
from xl_buffel.actions.outcome import Ui
from xl_buffel.addin.dispatch import Click, perform
from xl_buffel.errors import InputError
from xl_buffel.workbook.books.file_book import FileBook

pytestmark = pytest.mark.slow

SHEET = "extent_import_questions"
TWO_SPECIES = "row,column,species,plants/m2\n1,1,fountain grass,2\n2,2,natal grass,3\n"


class OnSheets(Ui):
    asks_on_sheets = True


@pytest.fixture
def site(tmp_path):
    book = tmp_path / "site.xlsm"
    ok("new", book, "--rows", "4", "--cols", "5", "--model", "field")
    ok("set", book, "year=2026", *(f"{key}={value}" for key, value in PLACED.items()))
    return book


def click(book, button, file="", answer=""):
    return perform(Click(button, str(file), answer), FileBook(book), OnSheets())


def asked(book):
    return [row[0] for row in grid(load(book), SHEET) if row[3].startswith("← Check")]


def run_with(book, label, value, across=3):
    with editing(book) as workbook:
        down = 1 + [row[0].removeprefix("Option: ") for row in grid(workbook, SHEET)].index(label)
        cell(workbook, SHEET, down, across).value = value
    return click(book, "continue_import")


def plants(book):
    return [value for row in shown(book, "layer_population") for value in row if value]


def test_the_species_is_asked_and_serves_one_file(site, tmp_path):
    file = write(tmp_path / "seen.csv", TWO_SPECIES)
    question = click(site, "import_population", file)
    assert (question.sheet, asked(site), plants(site)) == ("Import recipe", ["Option: Species"], [])
    assert '"natal grass"' in question.message
    run_with(site, "Species", "natal grass")
    assert (asked(site), plants(site)) == ([], [3])
    run_with(site, "Species", "fountain grass")  # The first result is taken back, so there is nothing to keep.
    assert (asked(site), plants(site)) == ([], [2])
    with pytest.raises(InputError, match="import_band"):
        run_with(site, "Raster band", "two")
    assert plants(site) == [2]
    click(site, "import_population", file)
    assert asked(site) == ["Option: Species"]


@pytest.mark.parametrize("button", ["import_population", "survey"])
def test_a_fault_or_a_question_leaves_the_earlier_run_standing(site, tmp_path, button):
    text = "row,column,species,plants/m2\n1,1,fountain grass,2\n2,2,natal grass,3\n3,3,red brome,-4\n"
    click(site, button, write(tmp_path / "seen.csv", text))
    run_with(site, "Species", "natal grass")
    with pytest.raises(InputError, match="line 4") as refusal:
        run_with(site, "Species", "red brome")
    assert (plants(site), "undone" in str(refusal.value)) == ([3], False)
    run_with(site, "Species", None)
    assert (asked(site), plants(site)) == (["Option: Species"], [3])
    run_with(site, "Species", "fountain grass")
    assert (asked(site), plants(site)) == ([], [2])


def test_a_role_that_fails_is_taken_back_by_putting_its_row_back(site, tmp_path):
    def logged_hours():
        return [row[5] for row in load(site)["Work log"].values if row[0] == 2026]

    file = write(tmp_path / "log.csv", "Row,Column,Hours,Truck\n1,1,2,red\n2,2,3,blue\n")
    click(site, "log", file)
    with pytest.raises(InputError, match='"red" under "Truck"'):
        run_with(site, "Truck", "hours", across=2)
    assert logged_hours() == [2, 3]
    assert "5 hours" in run_with(site, "Truck", "not used", across=2).message
    assert logged_hours() == [2, 3]


def test_a_class_may_be_typed_as_a_number(site, tmp_path):
    click(site, "import_population", write_raster(tmp_path / "map.tif", [[1, 2, 2, 2, 2]] * 4, dtype="uint8"))
    run_with(site, "Species", 1)
    assert (asked(site), len(plants(site))) == ([], 4)


def test_a_rasters_band_is_asked_and_its_units_can_be_corrected(site, tmp_path):
    file = write_raster(tmp_path / "bands.tif", [np.full((4, 5), 1.5), np.full((4, 5), 2.5)])
    click(site, "import_population", file)
    assert asked(site) == ["Option: Raster band"]
    run_with(site, "Raster band", "2")
    assert plants(site) == [2.5] * 20
    run_with(site, "Units of the values", "cover")
    assert plants(site) == pytest.approx([0.15] * 20)
    file.unlink()
    with pytest.raises(InputError, match="changed or moved"):
        run_with(site, "Units of the values", None)
    assert plants(site) == pytest.approx([0.15] * 20)


@pytest.mark.parametrize(("answer", "expected"), [("yes", [1, 2]), ("no", [2])])
def test_nothing_is_replaced_before_it_is_asked(site, tmp_path, answer, expected):
    click(site, "import_population", write(tmp_path / "a.csv", "row,column,plants/m2\n1,1,1\n"))
    click(site, "import_population", write(tmp_path / "b.csv", "row,column,plants/m2\n2,2,2\n"))
    assert (asked(site), plants(site)) == (["Option: Keep other cells"], [1])
    run_with(site, "Keep other cells", answer)
    assert plants(site) == expected


def test_a_logs_sheet_and_year_are_given_on_the_sheet(site, tmp_path):
    workbook = openpyxl.Workbook()
    for title, hours in (("March", 3), ("April", 5)):
        for row in (["Row", "Column", "Hours"], [1, 1, hours]):
            (workbook[title] if title in workbook else workbook.create_sheet(title)).append(row)
    workbook.save(tmp_path / "log.xlsx")
    click(site, "log", tmp_path / "log.xlsx")
    assert asked(site) == ["Option: Layer or sheet in the file"]
    assert "for 2026: 5 hours" in run_with(site, "Layer or sheet in the file", "April").message
    assert "for 2025: 5 hours" in run_with(site, "Year", "2025").message
    assert sum(5 in row for row in load(site)["Work log"].values) == 1


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("button", ["place", "background_trails"])
def test_a_boundary_and_a_background_ask_for_their_coordinate_system(site, tmp_path, button):
    shape = shapely.box(*at(4, 0), *at(0, 5)) if button == "place" else line((0.5, 0.5), (3.5, 4.5))
    click(site, button, write_vector(tmp_path / "bare.shp", [shape], crs=None))
    assert asked(site) == ["Option: File's coordinate system"]
    assert run_with(site, "File's coordinate system", CRS).sheet == "Import report"


def test_a_layers_value_column_is_asked(site, tmp_path):
    click(site, "import_slope", write_geojson(tmp_path / "a.geojson", [shapely.Point(at(0.5, 0.5))], Tilt=[12]))
    assert asked(site) == ["Option: Value column"]
    run_with(site, "Value column", "Tilt")
    assert shown(site, "layer_slope")[0][0] == 12


def test_a_table_with_no_position_offers_its_columns(site, tmp_path):
    click(site, "log", write(tmp_path / "log.csv", "Down,Across,Hours\n1,2,3\n"))
    with editing(site) as workbook:
        down = 1 + [row[0] for row in grid(workbook, SHEET)].index("Down")
        cell(workbook, SHEET, down, 2).value, cell(workbook, SHEET, down, 3).value = "position", "row"
    assert "3 hours" in run_with(site, "Across", "column", across=2).message


def test_no_treat_ground_takes_the_answers_about_its_columns(site, tmp_path):
    file = write(tmp_path / "nests.csv", "A,B\n{},{}\n".format(*at(1.5, 2.5)))
    click(site, "import_skip", file, "0")
    assert asked(site) == ["A", "B"]
    click(site, "continue_import")
    assert (asked(site), shown(site, "layer_overrides")[1]) == ([], [None, None, "skip", None, None])
    click(site, "import_road_distance", file)  # An answer holds for one layer.
    assert asked(site) == ["A", "B"]


def test_an_option_that_was_set_earlier_serves_the_next_click_only(site, tmp_path):
    ok("set", site, "import_species=natal grass")
    outcome = click(site, "import_population", write(tmp_path / "seen.csv", TWO_SPECIES))
    assert any("(Species: natal grass). They now serve this file only" in text for text in outcome.warnings)
    assert not any("typed" in text for text in outcome.warnings)
    assert shown(site, "setting_import_species") == [[None]]
    click(site, "continue_import")
    assert plants(site) == [3]


def test_the_command_line_says_how_to_clear_an_option_that_was_set(site, tmp_path):
    file = write(tmp_path / "seen.csv", TWO_SPECIES)
    ok("set", site, "import_species=natal grass", "import_keep=yes")
    ok("set", site, *ok("survey", site, file).split("xl-buffel set BOOK ")[1].split(".")[0].split())
    assert [shown(site, f"setting_import_{flag}") for flag in ("species", "keep")] == [[[None]], [["no"]]]


def test_in_excel_a_warning_points_to_the_sheet_and_not_to_a_flag(site, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("row,column,hours,Widgets\n1,1,2,7.5\n1,2,3,912.5\n")
    (warning,) = (text for text in click(site, "log", path).warnings if "Widgets" in text)
    assert '"Widgets" as "amount, count"' in warning and "Sheets > Import recipe" in warning
    assert "--columns" not in warning
