"""The tutorial's commands, run as written on a small made-up site."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import rasterio

from tests.support.books import as_json, ok, shown, visible_tabs
from tests.support.evidence import marked, numbers, table
from xl_buffel.workbook.layout.outputs import NEXT_CLICK, START
from xl_buffel.workbook.reports.filling import text_height

PAGE = (Path(__file__).parents[1] / "docs/tutorial.md").read_text(encoding="utf-8")
WEST, SOUTH, EAST, NORTH = -111.008, 32.201, -111.002, 32.207


def box(west, south, east, north):
    return [[[west, south], [east, south], [east, north], [west, north], [west, south]]]


def write_files(folder):
    shapes = {
        "boundary": ("Polygon", box(WEST, SOUTH, EAST, NORTH)),
        "homes": ("Polygon", box(-111.0058, 32.204, -111.005, 32.205)),
        "roads": ("LineString", [[WEST, 32.2015], [EAST, 32.2015]]),
        "washes": ("LineString", [[-111.003, SOUTH], [-111.004, NORTH]]),
        "trails": ("LineString", [[-111.007, 32.2015], [-111.006, 32.206]]),
    }
    for name, (kind, coordinates) in shapes.items():
        (folder / f"{name}.geojson").write_text(json.dumps({"type": kind, "coordinates": coordinates}))
    corner = rasterio.Affine(0.0002, 0, WEST - 0.002, 0, -0.0002, NORTH + 0.002)
    with rasterio.open(folder / "dem.tif", "w", "GTiff", 50, 50, 1, "EPSG:4326", corner, "float32") as dem:
        dem.write(800 + 2 * np.indices((50, 50), dtype="f4")[0], 1)
    for name, text in re.findall(r"`(\w+\.csv)`[^`]*```csv\n(.*?)```", PAGE, re.DOTALL):
        (folder / name).write_text(text)


def test_the_first_year_runs_as_written(tmp_path, monkeypatch):
    write_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    book, tabs_at_each_plan = tmp_path / "site.xlsm", []
    for line in re.findall(r"^xl-buffel (.*)", PAGE, re.MULTILINE):
        ok(*shlex.split(line))
        ((next_step,),) = shown(book, "Start!A5")
        assert text_height(START, NEXT_CLICK, next_step) == text_height(START, NEXT_CLICK, "Next"), "one line"
        if line.startswith("plan"):
            tabs_at_each_plan.append(visible_tabs(book))
    layers = ["Population", "Capacity", "Slope", "Road distance", "Saguaro", "Building", "Riparian"]
    first = ["Start", "Settings", *layers, "Treatment map", "Crew list", "Work log"]
    assert tabs_at_each_plan == [first, [*first, "Report"]]  # Learning and Budget then make 15.
    assert (tmp_path / "pack.pdf").read_bytes().startswith(b"%PDF")
    assert [row[1] for row in table(book, "Surveys")] == [2024, 2026]
    assert [(year["year"], year["hours_logged"]) for year in as_json("history", book)["years"]] == [(2027, 20.5)]
    assert marked(book)
    assert all(numbers(book)[row - 1, column - 1] > 0 for row, column in marked(book))
