"""Crew days and what is left of a season, through a workbook."""

import csv
import json
import shutil

import numpy as np
import pytest
import rasterio

from tests.support.books import as_json, load, ok, refused, text_of, type_in
from tests.support.evidence import crew_blocks, log_file, sheet, table
from xl_buffel.workbook.area import Area

WEST, NORTH, CELL = 500_000, 3_570_000, 60


def lines_file(path, *lines):
    """Points are meters east and south of the grid's corner."""
    shapes = [{"type": "LineString", "coordinates": [(WEST + x, NORTH - y) for x, y in line]} for line in lines]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    crs = {"type": "name", "properties": {"name": "EPSG:26912"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A new field site with plants, and beside it the files of its elevation and its road."""
    folder = tmp_path_factory.mktemp("days")
    book, heights = folder / "bare.xlsm", 800 + 2.0 * np.indices((70, 80))[1]
    frame = rasterio.Affine(20, 0, WEST - 400, 0, -20, NORTH + 400)
    with rasterio.open(folder / "dem.tif", "w", "GTiff", 80, 70, 1, "EPSG:26912", frame, "float64") as file:
        file.write(heights, 1)
    road = lines_file(folder / "road.geojson", [(30, -300), (30, 900)])
    np.savetxt(folder / "plants.csv", 0.5 * (np.indices((8, 12))[1] > 6), delimiter=",")
    ok("new", book, "--model", "field", "--rows", 8, "--cols", 12)
    place = ("crs=EPSG:26912", f"corner_easting={WEST}", f"corner_northing={NORTH}", f"cell_size={CELL}")
    ok("set", book, *place, "rule=1", "labor_hours=96", "year=2027")
    ok("import", book, f"population={folder / 'plants.csv'}")
    shutil.copy(book, folder / "site.xlsm")
    ok("import", folder / "site.xlsm", f"elevation={folder / 'dem.tif'}", f"road_distance={road}")
    return folder


@pytest.fixture
def site(sources, tmp_path):
    return shutil.copy(sources / "site.xlsm", tmp_path / "site.xlsm")


def exported(book):
    ok("export", book, "plan", book.with_suffix(".csv"))
    rows = csv.DictReader(book.with_suffix(".csv").read_text("utf-8-sig").splitlines())
    return [(int(row["day"]), int(row["row"]), int(row["column"])) for row in rows if row["status"] == "plan"]


def test_walking_needs_elevation_and_roads(sources, tmp_path):
    book = shutil.copy(sources / "bare.xlsm", tmp_path / "bare.xlsm")
    assert "days" not in as_json("plan", book, "--dry-run")
    said = refused("plan", book, "--set", "travel=walking")
    assert "elevation=FILE" in said and "road_distance=FILE" in said


def test_a_new_field_site_walks_and_its_days_are_kept(site):
    days = as_json("plan", site)["days"]
    assert [day["day"] for day in days] == [1, 2, 3]
    assert all(day["parking"][1] == 1 and day["work_hours"] + day["walking_hours"] <= 8 for day in days)
    assert exported(site) == [(day["day"], *cell) for day in days for cell in day["cells"]]
    for other in ("travel=distance", "model=paper"):
        assert "days" not in as_json("plan", site, "--dry-run", "--set", other)


def test_walking_for_one_run_can_be_exported(site):
    ok("set", site, "travel=distance")
    days = as_json("plan", site, "--set", "travel=walking")["days"]
    assert exported(site) == [(day["day"], *cell) for day in days for cell in day["cells"]]


def test_a_barrier_puts_the_plan_out_of_date_and_lengthens_the_walk(site, tmp_path):
    before = as_json("plan", site)["days"]
    ok("background", site, "barriers", lines_file(tmp_path / "fence.geojson", [(300, -900), (300, 700)]))
    assert "the ground that crews walk over" in refused("export", site, "plan", tmp_path / "plan.csv")
    assert min(day["walking_hours"] for day in as_json("plan", site)["days"]) > before[0]["walking_hours"]


def test_a_method_has_its_own_crew_day_and_season(site):
    ok("add-method", site, "Volunteers", "hours_factor=2", "crew_size=9", "day_hours=3", "season_days=2")
    own = [day for day in as_json("plan", site)["days"] if day["method"] == "Volunteers"]
    assert [day["people"] for day in own] == [9, 9]
    assert all(day["hours"] <= 27 + 1e-9 for day in own)


def test_start_follows_the_days_and_a_new_plan_is_for_the_rest(site):
    first = as_json("plan", site)["days"][0]
    rows = "".join(f"{block},{40 / len(first['blocks'])}\n" for block in first["blocks"])
    ok("log", site, log_file(site, "block,hours\n" + rows))
    start = text_of(load(site)["Start"])
    assert "1 of 3 days done; 56 of 96 hours left" in start
    assert "send out day 2" in start
    rest = as_json("plan", site)
    assert (len(rest["days"]), rest["hours_spent"]) == (2, pytest.approx(40))
    assert "1 of 3 days done; 56 of 96 hours left" in text_of(load(site)["Start"])
    assert "send out the new plan's day 1" in text_of(load(site)["Start"])
    assert 48 < rest["hours"] <= 56
    whole = [cell for cell, share in zip(first["cells"], first["shares"], strict=True) if share == 1]
    assert whole and not any(cell in rest["treated"] for cell in whole)
    assert exported(site) == [(day["day"], *cell) for day in rest["days"] for cell in day["cells"]]


def test_a_plan_for_the_rest_counts_only_what_is_left_of_a_cell(book):
    ok("set", book, "labor_hours=5000")
    (row, column), *others = as_json("plan", book)["treated"]
    ok("log", book, log_file(book, f"row,column,hours,percent treated\n{row},{column},1,40%\n"))
    acres = f"{len(others) + 0.6:g} acres"
    assert f"Before this plan, crews treated 0.4 acres in 1 hour. Next, treat {acres}" in ok("plan", book)
    assert acres in text_of(load(book)["Treatment map"])
    assert f"{acres} to treat" in text_of(load(book)["Start"])
    assert "Finish the last 60% of the cell" in text_of(load(book)["Crew list"])


def test_with_all_the_hours_logged_nothing_more_is_planned(book):
    ok("plan", book)
    ok("log", book, log_file(book, "block,hours\n1,400\n"))
    done = crew_blocks(book)[1]
    rest = as_json("plan", book)
    assert (rest["treated"], rest["hours"], rest["done"]) == ([], 0, done)
    assert "Nothing more to treat: no cell fits within the 0 crew hours left" in ok("plan", book, "--dry-run")


def test_work_logged_without_hours_is_charged_what_the_plan_allowed(book):
    plan = as_json("plan", book)
    ok("log", book, log_file(book, "row,column,hours\n" + "".join(f"{r},{c},\n" for r, c in plan["treated"])))
    rest = as_json("plan", book)
    assert (rest["hours_spent"], rest["dollars_spent"]) == pytest.approx((plan["hours"], plan["dollars"]))


def test_hours_typed_beside_a_day_are_shared_among_its_blocks(site):
    np.savetxt(site.with_name("apart.csv"), 0.2 * (np.indices((8, 12)) % 2).all(axis=0), delimiter=",")
    ok("import", site, f"population={site.with_name('apart.csv')}")
    ok("plan", site)
    rows = sheet(site, "Crew list")
    headings = next(row for row in rows if row[0] == "Block")
    first, second, *_ = (down for down, row in enumerate(rows, 1) if str(row[0]).startswith("Day"))
    planned = [row[headings.index("Hours")] for row in rows[first:second] if str(row[0]).startswith("Block")]
    type_in(site, Area("Crew list", first, headings.index("Hours spent") + 1), [[12, 40]])
    type_in(site, Area("Crew list", first, headings.index("Notes") + 1), [["=Bees in the wash"]])
    assert ok("advance", site, "--yes").count("is not logged") == 1
    expected = [12 * hours / sum(planned) for hours in planned]
    assert len(expected) > 1 and [row[5] for row in table(site, "Work log")] == pytest.approx(expected, abs=0.01)
    assert {row[7] for row in table(site, "Work log")} == {"=Bees in the wash"}
