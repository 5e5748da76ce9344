"""`plan` with crew days, in a fresh process, against the time that the libraries take to import.

The ground is made up: rolling hills, a winding road, a trail and a fence. A fifth of it is infested, in patches.
"""

import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage

from tests.benchmarks.timing import IMPORTS, measure
from xl_buffel.actions import basemap
from xl_buffel.gis.basemap import parts
from xl_buffel.gis.place import Place
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.settings import ACRE_WIDTH
from xl_buffel.workbook.books.file_book import FileBook
from xl_buffel.workbook.creation import workbook_for
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import write_settings

REPEATS = 5
CASES = (((40, 50), 400, 3), ((300, 300), 4000, 10))
"""A grid, its hours, and the goal."""


def write_book(path, shape, hours):
    random = np.random.default_rng(shape[0])
    place = Place("EPSG:26912", 490_000, 3_570_000, ACRE_WIDTH, *shape)

    def patchy(size, width):
        noise = ndimage.gaussian_filter(random.normal(size=size), width)
        return noise / noise.std()

    def line(rows, columns):
        return shapely.LineString(np.column_stack(place.centers(rows, columns)))

    along = np.linspace(0, 1, 200)
    lines = {
        "roads": line(shape[0] * (0.5 + 0.35 * np.sin(12 * along)), shape[1] * along),
        "trails": line(shape[0] * along, shape[1] * (0.3 + 0.1 * np.sin(20 * along))),
        "barriers": line(shape[0] * 0.4 * along, shape[1] * 0.7 + 0 * along),
    }
    heights = 1000 + 40 * patchy((3 * shape[0] + 36, 3 * shape[1] + 36), 8)
    frame = Place(place.crs, place.west - 6 * ACRE_WIDTH, place.north + 6 * ACRE_WIDTH, ACRE_WIDTH / 3, *heights.shape)
    slope = np.degrees(np.arctan(np.hypot(*np.gradient(heights, frame.cell_size))))[19:-18:3, 19:-18:3]
    land = Landscape.from_layers(
        population=np.maximum(patchy(shape, 2) - 0.85, 0).round(3),
        slope=slope.round(1),
        road_distance=shapely.distance(shapely.points(*place.centers(*np.indices(shape))), lines["roads"]).round(),
        **{key: np.clip(patchy(shape, 3), 0, 1).round(2) for key in ("saguaro", "building", "riparian")},
    )
    path.write_bytes(workbook_for(land, 2027, model="field"))
    book = FileBook(path)
    update, records = Update(book), Records(book)
    write_settings(update, {"rule": "4", "travel": "walking", "labor_hours": hours, **place.settings})
    drawn = {name: parts.pack_lines([each], place) for name, each in lines.items()}
    basemap.keep(records, {parts.TERRAIN: parts.pack_terrain(parts.Pixels(heights, frame)), **drawn})
    records.write(update)
    update.commit()


def run():
    lines = ["| Grid | Hours | Time | Processor time | Goal | Peak memory |", "| --- " * 6 + "|"]
    with tempfile.TemporaryDirectory() as folder:
        for shape, hours, goal in CASES:
            path = Path(folder, f"{shape[0]}.xlsm")
            # Elsewhere, because a process that starts from a large one counts that size as its own peak.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(write_book, path, shape, hours).result()
            rounds = [(measure(IMPORTS), measure(["-m", "xl_buffel", "plan", str(path)])) for _ in range(REPEATS)]
            assert b"crew days" in rounds[-1][1].printed
            seconds = statistics.median(plan.seconds / imports.seconds for imports, plan in rounds)
            processor = statistics.median(plan.processor / imports.processor for imports, plan in rounds)
            memory = max(plan.megabytes for _, plan in rounds)
            lines.append(
                f"| {shape[0]} × {shape[1]} | {hours:,} | {seconds:.1f}× | {processor:.1f}× "
                f"| {goal}× | {memory:.0f} MB |"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    print(run())
