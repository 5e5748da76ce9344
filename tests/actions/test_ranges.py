import csv
import json

import numpy as np
import pytest
import rasterio
from lxml import etree

from tests.support.books import (
    as_json,
    load,
    needs_libreoffice,
    ok,
    printed_pages,
    refused,
    row_starting,
    rows_of,
    run,
    text_of,
)
from xl_buffel.actions.outcome import Ui
from xl_buffel.actions.ranges import ranges
from xl_buffel.gis.place import Place
from xl_buffel.planning.ranges import study
from xl_buffel.workbook.books.file_book import FileBook

PLACE = ("crs=EPSG:26912", "corner_easting=500000", "corner_northing=3565000")


@pytest.fixture
def field_book(book):
    ok("set", book, "model=field", "rule=1", "runs=8", "survey_hours=3")
    return book


def test_the_papers_model_gets_an_explanation_and_can_try_the_field_model_once(book):
    assert "Set Model to field" in refused("ranges", book)
    before = book.read_bytes()
    found = as_json("ranges", book, "--set", "model=field", "--runs", 1, "--dry-run")
    assert found["damage_low"] == found["damage_high"]
    assert book.read_bytes() == before
    json.dumps(found, allow_nan=False)


def test_stops_are_called_planned_just_if_the_saved_plan_has_them(field_book, tmp_path):
    planned = as_json("plan", field_book, "--set", "labor_hours=5")["treated"]
    stops = as_json("ranges", field_book)["look"]
    ok("export", field_book, "where-to-look", tmp_path / "stops.csv")
    lines = (tmp_path / "stops.csv").read_text(encoding="utf-8").splitlines()[1:]
    assert stops and ["Not planned" not in line for line in lines] == [stop["cells"][0] in planned for stop in stops]


def test_the_sheets_show_what_the_json_says_even_with_no_place_on_the_ground(field_book, tmp_path):
    found = as_json("ranges", field_book, "--runs", 50)
    assert np.shape(found["chance"]) == (6, 8)
    assert np.shape([found[f"damage_{level}"] for level in ("low", "median", "high")]) == (3, 5)
    workbook = load(field_book)
    sheet, ask = workbook["Ranges"], found["holding"][1]
    assert found["finding"] in text_of(sheet)
    assert f"{ask['hours']:,} hours (${ask['dollars']:,}) for an 80% chance" in found["finding"]
    assert row_starting(sheet, "80%")[1:4] == [ask["hours"], ask["dollars"], ask["hours"] - 60]
    years, fan = (row for row in rows_of(sheet) if row[0] == "2029")
    levels = [found[f"{case}_{level}"][2] for case in ("damage", "untreated") for level in ("low", "median", "high")]
    assert years[1:7] == pytest.approx(levels)
    assert [fan[1], sum(fan[1:4]), sum(fan[1:6])] == pytest.approx([levels[0], levels[2], levels[5]])
    assert "The unknown that matters most" in text_of(sheet)
    assert workbook["Chance map"]["D8"].value == 100 * found["chance"][0][0]
    row, column = found["look"][0]["cells"][0]
    assert workbook["Where to look"].cell(7 + row, 3 + column).value == 1
    assert row_starting(workbook["Look list"], 1)[1:3] == [row, column]
    assert "Latitude" not in text_of(workbook["Look list"])

    assert "no place on the ground" in refused("export", field_book, "where-to-look", tmp_path / "look.gpx")
    ok("export", field_book, "where-to-look", tmp_path / "look.csv")
    assert len(list(csv.DictReader((tmp_path / "look.csv").read_text().splitlines()))) == len(found["look"]) == 6


def test_the_chance_map_and_the_stops_are_exported_where_they_lie(field_book, tmp_path):
    tif, gpx = tmp_path / "chance.tif", tmp_path / "look.gpx"
    assert "xl-buffel ranges" in refused("export", field_book, "chance", tif)
    ok("set", field_book, *PLACE)
    found = as_json("ranges", field_book)
    ok("export", field_book, "chance", tif)
    with rasterio.open(tif) as raster:
        chance = raster.read(1, masked=True)
        assert (raster.bounds.left, raster.bounds.top) == (500000, 3565000)
    assert (chance.filled(0).tolist(), chance.mask.sum()) == (found["chance"], 2)

    assert "out of date" not in run("export", field_book, "where-to-look", gpx).out
    first = etree.parse(gpx).find("{*}wpt")
    row, column = found["look"][0]["cells"][0]
    place = Place("EPSG:26912", 500000, 3565000, 63.615, 6, 8)
    expected = np.array(place.latitude_longitude(row - 1, column - 1)).tolist()
    assert [float(first.get(axis)) for axis in ("lat", "lon")] == pytest.approx(expected, abs=1e-5)
    assert row_starting(load(field_book)["Look list"], 1)[8:10] == pytest.approx(expected)
    ok("set", field_book, "labor_hours=10")
    assert "out of date" in run("export", field_book, "where-to-look", gpx).out


def test_a_long_run_asks_first(field_book, monkeypatch):
    monkeypatch.setattr(study, "seconds_needed", lambda *arguments: 1200 * (len(arguments) == 3))
    assert "will take about 20 minutes" in refused("ranges", field_book)
    assert "In simulation" in ok("ranges", field_book, "--yes", "--dry-run")


def test_stopping_leaves_the_workbook_as_it_was(field_book):
    class Impatient(Ui):
        def progress(self, text):
            if "2 of 3" in text:
                raise KeyboardInterrupt

    before = field_book.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        ranges(FileBook(field_book), Impatient(), {"runs": "30"})
    assert field_book.read_bytes() == before


def test_a_site_without_plants_is_told_so(site):
    result = run("ranges", site, "--runs", 2)
    assert "no crew hours are needed" in result.out
    assert "No buffelgrass is recorded" in result.out


def test_seasons_too_dry_to_spray_can_put_confidence_out_of_reach(field_book):
    found = as_json("ranges", field_book, "--dry-run", "--set", "dry_season_chance=1")
    assert "no number of crew hours" in found["finding"]
    assert found["damage_median"] == found["untreated_median"]


@needs_libreoffice
@pytest.mark.slow
def test_the_sheets_print_with_each_part_on_its_own_page(field_book):
    ok("ranges", field_book)
    pages = printed_pages(field_book)
    first, second, third = pages["Ranges"]
    assert "Damage with and without treatment" in first
    assert "Between the bands" not in first
    assert second.lstrip().startswith("Which rule does best?")
    assert third.lstrip().startswith("What these ranges assume")
    assert [len(pages[title]) for title in ("Chance map", "Where to look", "Look list")] == [1, 1, 1]
