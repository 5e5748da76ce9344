"""Draw on a map sheet: cells, shading, labels, and a heading with a legend for each printed tile."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_buffel.cells import CellValue
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.models import model_class, model_for
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.adapter import Rows, SetPrintArea
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.maps import TILE_COLUMNS, TILE_ROWS, MapSheet
from xl_buffel.workbook.layout.outputs import extent_name
from xl_buffel.workbook.reports.wording import titled

_FEET_PER_METER = 3.28084
_LONGEST_TITLE = 72
_LONGEST_PRINT_AREA = 255
_SCALE_CELLS = 5
_CHARACTERS_PER_CELL = 3.1
_COORDINATE_EVERY = 10


@dataclass(frozen=True)
class Key:
    """One entry of a legend: a swatch, then its words."""

    words: str
    shade: int = maps.GROUND
    symbol: CellValue = None


@dataclass(frozen=True)
class Heading:
    title: str
    summary: str
    detail: str
    source: str
    legend: Sequence[Key]


def scale_keys(scale: maps.ColorScale, unit: str) -> list[Key]:
    return [Key(unit if value == scale.legend[-1] else "", symbol=value) for value in scale.legend]


DENSITY_KEYS = scale_keys(maps.DENSITY_SCALE, "plants/m²")
OUTSIDE_KEY = Key("Outside", maps.OUTSIDE)


def ground(landscape: Landscape) -> Counts:
    return np.where(landscape.inside, maps.GROUND, maps.OUTSIDE)


def cells_where(values: Grid | Counts, shown: np.ndarray) -> Rows:
    return np.where(shown, values.astype(object), np.array(None)).tolist()


def draw_map(
    update: Changes,
    spec: MapSheet,
    heading: Heading,
    cells: Rows,
    shades: Counts,
    settings: Settings,
    work: Mask | None = None,
) -> Area:
    """Draw a map sheet, and return the area of its cells.

    With `work`, only the tiles that have some of it are printed.
    """
    frame = update.open_output(spec)
    rows, columns = shades.shape
    grid = frame.at(maps.GRID_TOP - 1, maps.GRID_LEFT - 1, rows, columns)
    tiles = 1 if spec.panels else math.ceil(columns / TILE_COLUMNS)
    width = max(columns, 2 * TILE_COLUMNS) if spec.panels else tiles * TILE_COLUMNS

    legend, legend_shades = _legend(heading.legend, settings, spec.panels)
    title = heading.title if len(heading.title) <= _LONGEST_TITLE else f"{heading.title[: _LONGEST_TITLE - 1]}…"
    lines: list[list[CellValue]] = [[title], [heading.summary], [heading.detail], legend, [heading.source]]
    lines = [line + [None] * (width // tiles - len(line)) for line in lines]
    lines[0][-5 if spec.panels else -3] = "N ↑"
    update.write(frame.at(0, maps.GRID_LEFT - 1), [line * tiles for line in lines])
    update.write(frame.at(maps.LEGEND_ROW - 1, 0), [[legend_shades.ljust(TILE_COLUMNS, chr(maps.NOTHING)) * tiles]])

    update.write(grid, cells)
    update.write(frame.at(maps.GRID_TOP - 1, 0), [[row.tobytes().decode()] for row in shades.astype(np.uint8)])
    if not spec.panels:
        write_labels(update, grid)
        _write_coordinates(update, grid, settings)
    extent = frame.at(0, 0, maps.LABEL_ROW + rows, maps.LABEL_COLUMN + width)
    update.name(extent_name(spec), extent)
    if work is None:
        update.print_area(frame.sheet, extent.bottom, extent.right)
    else:
        first, *others = tiles_with(work, grid)
        update.changes.append(SetPrintArea(first, tuple(others)))
    return grid


def holds_plants(population: Grid, settings: Settings) -> Mask:
    return model_for(settings, np.ones(population.shape)).present(population)


def draw_population(
    update: Changes,
    spec: maps.MapSheet,
    texts: tuple[str, str, str],
    population: Grid,
    treated: Mask,
    inside: Mask,
    settings: Settings,
) -> str:
    """Draw a map of plants/m² with the treated cells boxed, and return the sheet's title.

    `texts` are the title, the summary and the source.
    """
    title, summary, source = texts
    blank = "unlikely to hold a plant" if model_class(settings).counts_whole_plants else "clean"
    detail = f"Plants/m² before that year's treatment. A blank cell is {blank}."
    keys = (*DENSITY_KEYS, Key("Treated that year", maps.BOXED), OUTSIDE_KEY)
    shades = np.select([treated, inside], [maps.BOXED, maps.GROUND], maps.OUTSIDE)
    heading = Heading(titled(title, settings), summary, detail, source, keys)
    cells = cells_where(population, holds_plants(population, settings))
    return draw_map(update, spec, heading, cells, shades, settings).sheet


def tiles_with(work: Mask, grid: Area) -> list[Area]:
    """The tiles of a map that have work in them, as rectangles in reading order.

    Where Excel would not take that many, empty tiles between them print too.
    """
    tiles = np.unique(np.argwhere(work) // (TILE_ROWS, TILE_COLUMNS), axis=0).tolist() or [[0, 0]]
    runs: list[Area] = []
    for down, across in tiles:
        rows = min(TILE_ROWS, grid.rows - down * TILE_ROWS)
        tile = grid.at(down * TILE_ROWS, across * TILE_COLUMNS, rows, TILE_COLUMNS)
        # The other tiles get the heading and the row labels as print titles.
        tile = tile.joined(Area(grid.sheet, tile.top if down else 1, tile.left if across else 1))
        is_next = runs and (runs[-1].top, runs[-1].right + 1) == (tile.top, tile.left)
        runs.append(runs.pop().joined(tile) if is_next else tile)
    while len(",".join(run.absolute for run in runs)) > _LONGEST_PRINT_AREA:
        pairs = [first.joined(second) for first, second in itertools.pairwise(runs)]
        joined = min(pairs, key=lambda pair: pair.rows * pair.columns)
        while overlapped := [run for run in runs if run.overlaps(joined)]:
            runs = [run for run in runs if run not in overlapped]
            joined = functools.reduce(Area.joined, overlapped, joined)
        runs = sorted([*runs, joined], key=lambda run: (run.top, run.left))
    return runs


def blank_map(update: Changes, spec: MapSheet) -> None:
    frame = update.open_output(spec, blank=True)
    update.write(frame.at(0, maps.GRID_LEFT - 1), [[spec.title], [spec.prompt]])
    extent = frame.at(0, 0, maps.LABEL_ROW, maps.LABEL_COLUMN + TILE_COLUMNS)
    update.name(extent_name(spec), extent)
    update.print_area(frame.sheet, extent.bottom, extent.right)


def write_labels(update: Changes, grid: Area) -> None:
    update.write(grid.at(-1, 0), [list(range(1, grid.columns + 1))])
    update.write(grid.at(0, -1), [[number] for number in range(1, grid.rows + 1)])


def _write_coordinates(update: Changes, grid: Area, settings: Settings) -> None:
    """Eastings of west edges along the top, and northings of north edges down the side."""
    west, north, size = settings.corner_easting, settings.corner_northing, settings.cell_size
    if settings.crs is None or west is None or north is None:
        return
    eastings = [None if n % _COORDINATE_EVERY else f"|{west + n * size:.0f} E" for n in range(grid.columns)]
    northings = [[None if n % (_COORDINATE_EVERY // 2) else f"{north - n * size:.0f} N ¯"] for n in range(grid.rows)]
    update.write(grid.at(-2, 0), [eastings])
    update.write(grid.at(0, -2), northings)


def _legend(given: Sequence[Key], settings: Settings, panels: bool) -> tuple[list[CellValue], str]:
    keys = list(given)
    if not panels:
        meters = _SCALE_CELLS * settings.cell_size
        bar = [Key("", maps.BOXED if n % 2 else maps.DARK) for n in range(_SCALE_CELLS - 1)]
        keys += [Key("", maps.NOTHING), *bar, Key(f"{meters:,.0f} m ({meters * _FEET_PER_METER:,.0f} ft)", maps.DARK)]
    values: list[CellValue] = []
    shades = ""
    for key in keys:
        room = math.ceil((len(key.words) + 1) / _CHARACTERS_PER_CELL * (2.2 if panels else 1)) if key.words else 0
        values += [key.symbol, *[f" {key.words}", *[None] * room][:room]]
        shades += chr(key.shade) + chr(maps.NOTHING) * room
    if len(values) > TILE_COLUMNS and not panels:  # There is only one line, so the last keys give way.
        return _legend(given[:-1], settings, panels)
    return values, shades
