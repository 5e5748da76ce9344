"""Exports and the field pack's background, through the commands."""

import csv
import re
import shutil

import numpy as np
import pytest
import shapely

from tests.gis.plans import pdf_pages
from tests.gis.support import NORTH, PLACED, SIZE, WEST, box, line, write_geojson, write_raster
from tests.support.books import as_json, contents, load, ok, refused
from xl_buffel.actions import basemap
from xl_buffel.actions.field_example import field_example
from xl_buffel.gis.place import place_of
from xl_buffel.ledger.application import read_application
from xl_buffel.ledger.ledger import logged_hours
from xl_buffel.workbook.reading.inputs import read_frame, read_inputs
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.xlsx.document import Document


@pytest.fixture
def placed(book):
    ok("set", book, "rule=1", *(f"{key}={value}" for key, value in PLACED.items()))
    return book


def kept(book):
    document = Document(book.read_bytes(), book.name)
    structure, settings = read_frame(document)
    return basemap.read(Records(document), place_of(settings, structure.shape), structure.shape)


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_replaced_file_is_kept_and_named(book, tmp_path):
    path = tmp_path / "out" / "survey.csv"
    path.parent.mkdir()
    path.write_text("my only survey")
    assert "no place" in refused("export", book, "population", shutil.copy(path, path.with_suffix(".tif")))
    assert sorted(file.name for file in path.parent.iterdir()) == ["survey.csv", "survey.tif"]
    message = ok("export", book, "population", path)
    (copy,) = path.parent.glob("*/*")
    assert (copy.read_text(), str(copy) in message) == ("my only survey", True)
    assert "It replaced" not in ok("export", book, "population", path)
    assert list(path.parent.glob("*/*")) == [copy]


def test_the_papers_model_exports_the_reserve_only_when_asked(placed, tmp_path):
    plan = as_json("plan", placed)
    for flags, cells in (((), plan["order"][: len(plan["treated"])]), (("--reserve",), plan["order"])):
        ok("export", placed, "plan", tmp_path / "plan.csv", *flags)
        assert [[int(row["row"]), int(row["column"])] for row in rows_of(tmp_path / "plan.csv")] == cells
    assert len(plan["order"]) > len(plan["treated"])


def test_each_page_of_a_pack_has_the_code_of_its_crew_list(placed, tmp_path):
    codes = []
    for hours in (30, 40):
        ok("plan", placed, "--set", f"labor_hours={hours}")
        ok("export", placed, "plan", tmp_path / "pack.pdf")
        codes += re.findall(r"Inputs \w{6}", str(contents(load(placed)["Crew list"])))
        assert all(codes[-1] in page for page in pdf_pages(tmp_path / "pack.pdf"))
    assert len(set(codes)) == 2


def test_an_export_keeps_the_blocks_of_the_sheets_and_warns_of_changes_since(placed, tmp_path):
    def export():
        message = ok("export", placed, "plan", tmp_path / "plan.csv")
        return message, [
            (row["row"], row["column"], row["block"], row["crew"]) for row in rows_of(tmp_path / "plan.csv")
        ]

    ok("plan", placed)
    quiet, blocks = export()
    ok("set", placed, "crews=3", f"corner_easting={WEST - 8000}")
    warning, later = export()
    assert later == blocks
    assert ("out of date" in quiet, "out of date" in warning, "corner_easting" in warning) == (False, True, True)
    ok("set", placed, "labor_hours=10")
    assert "Plan this year" in refused("export", placed, "plan", tmp_path / "plan.csv")


def test_the_pack_prints_when_the_files_are_gone(placed, tmp_path):
    folder = tmp_path / "files"
    folder.mkdir()
    heights = write_raster(folder / "dem.tif", 800 + 3.0 * np.indices((30, 40))[1], 20)
    roads, washes, trails = (
        write_geojson(folder / f"{name}.geojson", [line((row, 0), (row, 8))])
        for name, row in (("roads", 0.5), ("washes", 3.5), ("trails", 4.5))
    )
    ok("import", placed, f"elevation={heights}", f"road_distance={roads}", f"riparian={washes}")
    ok("plan", placed)
    ok("background", placed, "trails", trails)
    shutil.rmtree(folder)
    ok("export", placed, "plan", tmp_path / "pack.pdf")
    overview = pdf_pages(tmp_path / "pack.pdf")[0]
    assert all(word in overview for word in ("Contours", "Road", "Wash", "Trail", "850 m"))
    assert "no aerial picture" in refused("export", placed, "plan", tmp_path / "pack.pdf", "--background", "aerial")


def test_undo_takes_back_the_trails_that_came_with_roads(placed, tmp_path):
    for row in (1, 2):
        ways = [line((row, 0), (row, 3)), line((row + 0.5, 0), (row + 0.5, 3))]
        ok("background", placed, "roads", write_geojson(tmp_path / "a.geojson", ways, highway=["track", "path"]))
    assert len(kept(placed).lines["trails"]) == 2
    ok("undo", placed)
    assert kept(placed).lines["trails"].tolist() == [line((1.5, 0), (1.5, 3))]


def test_the_background_follows_undo_and_a_new_place(placed, tmp_path):
    first, second = (write_geojson(tmp_path / f"{row}.geojson", [line((row, 0), (row, 8))]) for row in (1, 2))

    def rows():
        return [round((NORTH - each.bounds[1]) / SIZE) for each in kept(placed).lines.get("roads", [])]

    ok("import", placed, f"road_distance={first}")
    ok("import", placed, f"road_distance={second}")
    assert rows() == [2]
    ok("undo", placed)
    assert rows() == [1]
    ok("background", placed, "roads", second, "--keep")
    assert rows() == [1, 2]
    ok("place", placed, write_geojson(tmp_path / "edge.geojson", [box(1, 1, 4, 4)]), "--yes")
    assert list(kept(placed).lines) == ["boundary"]
    ok("undo", placed)
    assert (rows(), list(kept(placed).lines)) == ([1, 2], ["roads"])


def test_an_aerial_picture_comes_and_goes(placed, tmp_path):
    near, far = (
        write_raster(tmp_path / f"{away}.tif", np.full((3, 30, 20), 120), 20, (WEST + away, NORTH), dtype="uint8")
        for away in (0, 50_000)
    )
    assert "covers 50% of the grid" in ok("background", placed, "aerial", near)
    ok("background", placed, "aerial", "--remove")
    assert kept(placed).aerial is None
    ok("undo", placed)
    assert kept(placed).aerial is not None
    assert "none of the grid" in refused("background", placed, "aerial", far)
    points = write_geojson(tmp_path / "points.geojson", [shapely.centroid(box(1, 1, 2, 2))])
    assert "only points" in refused("background", placed, "trails", points)
    assert "nothing to remove" in refused("background", placed, "trails", "--remove")
    assert "Choose from" in refused("background", placed, "fences", points)


@pytest.mark.slow
def test_the_field_example(tmp_path):
    book = tmp_path / "field.xlsm"
    book.write_bytes(field_example())
    inputs = read_inputs(Document(book.read_bytes(), book.name))
    land, ledger = inputs.landscape, inputs.ledger
    assert ("synthetic" in inputs.settings.site_name, inputs.settings.model, inputs.warnings) == (True, "field", ())
    latitude, longitude = place_of(inputs.settings, land.shape).latitude_longitude(20, 25)
    assert np.hypot(latitude - 32.22, longitude + 110.97) < 0.3
    assert [survey.season for survey in ledger.seen] == [2022, 2024, 2026]
    for seen in (survey.density for survey in ledger.seen):
        assert (seen.size < land.inside.sum(), (seen == 0).any(), (seen > 0).any()) == (True, True, True)
    assert {row.season for row in inputs.logbook.log.rows} == {2023, 2024, 2025, 2026}
    assert all(grid.any() for grid in land.resources.values())
    assert (sorted(kept(book).lines), kept(book).terrain is not None) == (
        ["boundary", "roads", "trails", "washes"],
        True,
    )
    ok("plan", book, "--set", "rule=2")
    ok("export", book, "plan", tmp_path / "plan.csv")
    rows = rows_of(tmp_path / "plan.csv")
    assert {row["status"] for row in rows} == {"plan", "reserve"}
    assert any(row["reason"] == "Check for plants" and 0 < float(row["chance"]) < 1 for row in rows)


@pytest.mark.parametrize(("what", "extension"), [("log", "csv"), ("treated-ground", "zip")])
def test_work_reads_back_into_an_empty_workbook_with_the_same_totals(placed, tmp_path, what, extension):
    def totals(book):
        document = Document(book.read_bytes(), book.name)
        season = read_inputs(document).ledger.season(2027)
        mix = sum(use.mix.gallons for row in season.rows for use in read_application(row).uses)
        return season.covered.round(3).tolist(), logged_hours(season), mix

    empty, log, path = shutil.copy(placed, tmp_path / "empty.xlsm"), tmp_path / "log.csv", tmp_path / f"out.{extension}"
    assert "No work is recorded" in refused("export", placed, what, path)
    ok("plan", placed)
    log.write_text(
        "date,block,row,column,person hours,product,gallons of mix\n2027-07-20,1,,,12,-Kill,7.5\n"
        "2027-08-20,,6,7,2,-Kill,2\n2027-08-21,,6,7,4,-Kill,2.25\n"
    )
    ok("log", placed, log)
    ok("export", placed, what, path)
    assert "Warning" not in ok("log", empty, path)
    assert totals(empty) == totals(placed)
    assert totals(empty)[1:] == (18, 11.75)


def test_an_exported_log_adds_nothing_to_the_workbook_that_it_came_from(placed, tmp_path):
    ok("plan", placed)
    (tmp_path / "in.csv").write_text("block,row,column,hours,share done,given as\n1,,,9,,block\n,3,3,2,40%,cell\n")
    ok("log", placed, tmp_path / "in.csv")
    ok("export", placed, "log", tmp_path / "out.csv")
    assert "already has all of these rows" in refused("log", placed, tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text().splitlines()
    (tmp_path / "more.csv").write_text("\n".join([*lines, lines[1]]))
    assert as_json("log", placed, tmp_path / "more.csv")["rows"] == 1, "each logged row stands for only one"
