"""Time and memory of imports that once ran away: a resting GPS, many patches, and files that are over a limit.

All files are made up. Each figure is a ratio to a like file in the same run.
"""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pyproj

from docs.tools.tables import table
from tests.benchmarks.timing import measure

CRS, WEST, NORTH = "EPSG:26912", 498_000, 3_565_000
_COMMAND = "import sys; from xl_buffel.cli import main; assert bool(main(sys.argv[2:])) == (sys.argv[1] == 'refused')"
_REST_GOAL, _REFUSAL_GOAL, _PATCH_GOAL = 1.5, 3, 3


def _measured(folder, book, command, *arguments, refused=False):
    copy = shutil.copy(book, folder / "copy.xlsm")
    return measure(["-c", _COMMAND, "refused" if refused else "done", command, str(copy), *map(str, arguments)])


def _workbook(path, side):
    place = [f"crs={CRS}", f"corner_easting={WEST}", f"corner_northing={NORTH}", "cell_size=100", "year=2026"]
    for command, *arguments in (["new", "--rows", side, "--cols", side, "--model", "field"], ["set", *place]):
        measure(["-c", _COMMAND, "done", command, str(path), *map(str, arguments)])
    return path


def _loop(hours, rests):
    """A fix a second around a circle. With a rest, all but ten minutes are spent at one spot, with 2 m of drift."""
    count = hours * 3600
    turn = (
        np.interp(np.arange(count), [0, 300, count - 300, count], [0, 0.5, 0.5, 1])
        if rests
        else np.linspace(0, 1, count)
    )
    x, y = WEST + 1000 + 100 * np.cos(2 * np.pi * turn), NORTH - 1000 + 100 * np.sin(2 * np.pi * turn)
    drift = np.random.default_rng(0).normal(0, 2, (2, count)) * (turn == 0.5)
    return np.column_stack(pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(x + drift[0], y + drift[1]))


def _track(folder, points):
    start = np.datetime64("2026-03-02T08:00:00")
    fixes = "".join(
        f'<trkpt lon="{x:.9f}" lat="{y:.9f}"><time>{start + second}Z</time></trkpt>'
        for second, (x, y) in enumerate(points)
    )
    (folder / "a.gpx").write_text(f"<gpx><trk><trkseg>{fixes}</trkseg></trk></gpx>")
    return folder / "a.gpx"


def _outline(folder, points):
    (folder / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [points.tolist()]}))
    return folder / "a.geojson"


def _survey(folder, as_patches):
    """20,000 records of cover on 300 × 300 cells: points, or round patches of up to an acre."""
    x, y, area = (
        np.random.default_rng(0).uniform((WEST, NORTH - 30_000, 10), (WEST + 30_000, NORTH, 4000), (20_000, 3)).T
    )
    columns = {"Easting": x, "Northing": y, "Cover %": np.full(len(x), 40)} | (
        {"Patch area (m2)": area} if as_patches else {}
    )
    np.savetxt(
        folder / "a.csv", np.column_stack(list(columns.values())), "%.1f", ",", header=",".join(columns), comments=""
    )
    return folder / "a.csv"


_USES = {
    "A track as a log": lambda folder, points: ["log", _track(folder, points)],
    "A track as trails": lambda folder, points: ["background", "trails", _track(folder, points)],
    "A track as roads": lambda folder, points: ["import", f"road_distance={_track(folder, points)}"],
    "A track as the study area": lambda folder, points: ["import", f"capacity={_track(folder, points)}"],
    "An outline as a log": lambda folder, points: ["log", _outline(folder, points)],
}


def _row(name, measured, usual, goal):
    ratios = measured.processor / usual.processor, measured.megabytes / usual.megabytes
    figures = f"{measured.processor:.1f} s, {measured.megabytes:.0f} MB"
    return [name, figures, *(f"{ratio:.1f}×" for ratio in ratios), f"{goal}×", "yes" if max(ratios) <= goal else "NO"]


def run():
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        book = _workbook(folder / "small.xlsm", 20)
        for use, command in _USES.items():
            for hours in (1, 5):
                walking, resting = (
                    _measured(folder, book, *command(folder, _loop(hours, rests))) for rests in (False, True)
                )
                rows.append(_row(f"{use}: {hours} h at rest, against walking", resting, walking, _REST_GOAL))

        path = folder / "a.csv"
        path.write_text("Row,Column,Hours\n" + "1,2,3\n")
        usual = _measured(folder, book, "log", path)
        path.write_text("Row,Column,Hours\n" + "1,2,3\n" * 500_000)
        rows.append(
            _row(
                "Refusing 500,000 log rows, against logging one",
                _measured(folder, book, "log", path, refused=True),
                usual,
                _REFUSAL_GOAL,
            )
        )

        book = _workbook(folder / "park.xlsm", 300)
        points, patches = (_measured(folder, book, "survey", _survey(folder, each)) for each in (False, True))
        rows.append(_row("A survey of 20,000 patches, against as many points", patches, points, _PATCH_GOAL))

        book = _workbook(folder / "large.xlsm", 1000)
        usual = _measured(folder, book, "check")
        path.write_text("Row,Column,Year,Density\n" + "".join(f"1,2,{year},3\n" for year in range(1827, 2027)))
        refusal = _measured(folder, book, "survey", path, refused=True)
        rows.append(_row("Refusing 200 survey years on a million cells, against Check", refusal, usual, _REFUSAL_GOAL))
    return table(["Import", "Processor, memory", "Time", "Memory", "Goal", "Met"], rows)
