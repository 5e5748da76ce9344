"""What a map shows under the plan: relief, contours, buffelgrass, buildings, lines, and ground to keep out of."""

import io
import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import contourpy
import numpy as np
import shapely
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from scipy import ndimage

from xl_buffel.gis.basemap.parts import EXCLUSIONS, ON_THE_GRID, Basemap, Pixels
from xl_buffel.gis.crs import transform
from xl_buffel.gis.writers.map_style import INK, WHITE, round_step
from xl_buffel.gis.writers.pdf_map import MapFrame, Pen, draw_lines, draw_swatch, isolated, name_width, path_through
from xl_buffel.gis.writers.pdf_page import stroke, write_upright
from xl_buffel.model.landscape import Grid
from xl_buffel.model.overrides import DO_NOT_TREAT, NO_SPRAYING, excluded_cells
from xl_buffel.planning.work_order import WorkOrder, building_cells, road_cells

SMALLEST_MARKED_CELL, _SMALLEST_DETAILED_CELL = 5, 7
"""In points: wide enough for a mark, and for dots or a house."""
OUTSIDE, GRASS = "#8A8A8A", "#F5A623"

_POINTS_PER_HEIGHT = 2
_AERIAL_PIXELS_PER_POINT = 2.5
# Symbols must stand out in gray, so no part of the background is darker than these shares of white.
_DARKEST_SHADE, _DARKEST_AERIAL = 0.68, 0.42
_BROWN, _DARK_BROWN = "#8C6A48", "#5C3D1E"
_CLOSEST_CONTOURS = 5
"""In points, on all but the steepest twentieth of a map."""
_INDEX_EVERY = 5
# Each line differs in pattern as well as in color.
_LINES: dict[str, tuple[str, list[Pen]]] = {
    "washes": ("Wash", [("#2B7BB9", 1.1, (6, 1.5, 1, 1.5, 1, 1.5, 1, 1.5))]),
    "boundary": ("Boundary", [("#D9C2E6", 3.5), ("#5B2C83", 1, (9, 2.5, 2, 2.5))]),
    "barriers": ("Barrier", [(INK, 0.8), (INK, 4, (0.7, 4.5))]),
    "trails": ("Trail", [(WHITE, 2.2), (INK, 1, (3.5, 2))]),
    "roads": ("Road", [(INK, 3.2), (WHITE, 1.8)]),
}
_WATER = "#BBDDF5"
_AREAS = {"washes": ("Wash or water", _WATER, 0.7), "barriers": ("Closed ground", INK, 0.15)}
_ROAD_CELL, _BUILDING, _TUFT, _NO_TREAT, _NO_SPRAY = "#777777", "#484848", "#8A4500", "#B3261E", "#1565C0"
# The least plants/m², the strength of the tint, and the dots along each side of a cell, which tell them apart in gray.
_DENSITIES = {"Buffelgrass: under 0.1 plant/m²": (0, 0.16, 2), "0.1 to 1": (0.1, 0.36, 4), "over 1": (1, 0.62, 6)}


class Heights(NamedTuple):
    """The ground under a map, sampled evenly from edge to edge of its frame."""

    meters: Grid
    x: Grid
    y: Grid
    rise_east: Grid
    """In meters for each point of the page, like `rise_north`."""
    rise_north: Grid


def draw_backdrop(frame: MapFrame, basemap: Basemap) -> Heights | None:
    """Draw the aerial picture where there is one, and elsewhere shaded relief. Returns the heights, for contours."""
    heights = _heights_under(frame, basemap.terrain) if basemap.terrain else None
    picture = _relief(heights, frame.size / frame.place.cell_size) if heights else None
    if basemap.aerial:
        picture = _with_aerial(frame, basemap.aerial, picture)
    if picture:
        file = io.BytesIO()
        picture.save(file, "JPEG", quality=82)
        frame.page.drawImage(ImageReader(file), frame.left, frame.bottom, frame.width, frame.height)
    return heights


def _heights_under(frame: MapFrame, terrain: Pixels) -> Heights | None:
    x = np.linspace(frame.left, frame.right, max(3, round(frame.width / _POINTS_PER_HEIGHT)))
    y = np.linspace(frame.top, frame.bottom, max(3, round(frame.height / _POINTS_PER_HEIGHT)))
    columns, rows = _pixels_at(frame, terrain, *np.meshgrid(x, y))
    meters = ndimage.map_coordinates(terrain.values, [rows - 0.5, columns - 0.5], order=1, mode="nearest")
    known = np.isfinite(meters) & (rows >= 0) & (columns >= 0)
    known &= (rows <= terrain.frame.rows + 1e-6) & (columns <= terrain.frame.columns + 1e-6)
    if not known.any():
        return None
    # Blurring by most of a pixel hides the facets that enlarging leaves.
    blur = max(0.7 / math.hypot(columns[0, 1] - columns[0, 0], rows[0, 1] - rows[0, 0]), 0.7)
    total, weight = (ndimage.gaussian_filter(each, blur) for each in (np.where(known, meters, 0), known * 1.0))
    meters = np.where(known, total / np.maximum(weight, 1e-9), np.nan)
    rise_north, rise_east = np.nan_to_num(np.gradient(meters, y, x))
    return Heights(meters, x, y, rise_east, rise_north)


def _pixels_at(frame: MapFrame, pixels: Pixels, x: Grid, y: Grid) -> tuple[Grid, Grid]:
    """How many pixels across and down from a raster's corner these points of the page lie."""
    own = pixels.frame
    if own.crs == ON_THE_GRID or not frame.place.crs:
        east, north = frame.on_ground(x, y, own)
    else:
        east, north = transform(frame.place.crs, own.crs, *frame.on_ground(x, y))
    across, down = np.nan_to_num([east - own.west, own.north - north], posinf=1e9, neginf=-1e9) / own.cell_size
    return across, down


def _relief(heights: Heights, points_per_meter: float) -> Image.Image:
    """A picture of relief lit from the north-west. Level ground is nearly white, which saves toner."""
    east, north = heights.rise_east * points_per_meter, heights.rise_north * points_per_meter
    light = (1 + (east - north) / math.sqrt(2)) / np.sqrt(1 + east**2 + north**2)
    shade = np.interp(light, [0.25, 1, 1.38], [_DARKEST_SHADE, 0.935, 1])
    return Image.fromarray(np.where(np.isnan(heights.meters), 255, 255 * shade).astype(np.uint8))


def _with_aerial(frame: MapFrame, aerial: Pixels, under: Image.Image | None) -> Image.Image:
    size = round(frame.width * _AERIAL_PIXELS_PER_POINT), round(frame.height * _AERIAL_PIXELS_PER_POINT)
    x = np.array([frame.left, frame.left, frame.right, frame.right])
    y = np.array([frame.top, frame.bottom, frame.bottom, frame.top])
    corners = np.column_stack(_pixels_at(frame, aerial, x, y)).ravel().tolist()
    cut = Image.fromarray(aerial.values).transform(size, Image.Transform.QUAD, corners, Image.Resampling.BILINEAR)
    picture = under.resize(size).convert("RGB") if under else Image.new("RGB", size, "white")
    picture.paste(Image.blend(cut.convert("RGB"), Image.new("RGB", size, "white"), _DARKEST_AERIAL), mask=cut)
    return picture


def draw_contours(frame: MapFrame, heights: Heights) -> dict[int, list[Grid]]:
    """Draw contours, and return the heavier ones by their height, to be labeled once all else has its place."""
    known = np.isfinite(heights.meters)
    steep = np.percentile(np.hypot(heights.rise_east, heights.rise_north)[known], 95)
    interval = round_step(_CLOSEST_CONTOURS * steep)
    low, high = np.nanmin(heights.meters), np.nanmax(heights.meters)
    tracer = contourpy.contour_generator(heights.x, heights.y, np.ma.masked_invalid(heights.meters))
    levels = range(math.ceil(low / interval + 1e-6) * interval, math.ceil(high - 1e-6), interval)
    lines = {level: [np.asarray(line) for line in tracer.lines(level) if len(line) > 8] for level in levels}
    heavy = {level: each for level, each in lines.items() if level % (_INDEX_EVERY * interval) == 0}
    for level, each in lines.items():
        thinned = [np.vstack([line[:-1:2], line[-1]]) for line in each]
        frame.trace(f"Contours, {interval} m", thinned, (_BROWN, 0.55 if level in heavy else 0.22))
    # Gentle ground may have too few heavy lines to tell uphill from down.
    return heavy if len(heavy) > 1 else lines


def label_contours(frame: MapFrame, contours: dict[int, list[Grid]]) -> None:
    """Write its height on each long line, at the first free spot from its middle on."""
    for level, lines in contours.items():
        for line in lines:
            if len(line) < 60:
                continue
            for at in np.roll(np.arange(6, len(line) - 6, 10), -len(line) // 20):
                run, rise = line[at + 5] - line[at - 5]
                if spot := frame.claim([tuple(line[at])], 26, 26):
                    write_upright(frame.page, *spot, math.degrees(math.atan2(rise, run)), f"{level} m", 6, _DARK_BROWN)
                    break


def draw_cells(frame: MapFrame, order: WorkOrder, basemap: Basemap) -> None:
    """Draw what the layers know cell by cell. Roads and washes are shown so only where their lines are not kept."""
    page, land, view = frame.page, order.landscape, frame.view
    frame.tint(~view.of(land.inside), OUTSIDE, 0.16, "Outside the study area")
    if "washes" not in basemap.lines and "riparian" in land.resources:
        frame.tint(view.of(land.resources["riparian"]) > 0, _WATER, 0.5, "Wash vegetation")
    if "roads" not in basemap.lines:
        frame.tint(view.of(road_cells(land, order.settings)), _ROAD_CELL, 0.55, "Road")
    _draw_infestation(frame, view.of(land.population))
    if frame.size >= 2 * _SMALLEST_DETAILED_CELL:
        with isolated(page):
            page.setStrokeColor(INK, alpha=0.16)
            page.setLineWidth(0.3)
            across, down = (np.arange(len(span) + 1) * frame.size for span in (view.columns, view.rows))
            page.grid((frame.left + across).tolist(), (frame.top - down).tolist())
    buildings = view.of(building_cells(land))
    if frame.size < _SMALLEST_DETAILED_CELL:
        frame.tint(buildings, _BUILDING, 0.7, "Buildings")
    else:
        for spot in frame.spots(buildings):
            _house(min(3, frame.size / 4), page, *frame.middle(spot))
            frame.legend["Buildings"] = partial(_house, 3)


def _draw_infestation(frame: MapFrame, density: Grid) -> None:
    """Tint and dot the cells by their plants/m². Less than one plant in a cell is a model's guess, and is left out."""
    left = density * frame.place.cell_size**2 >= 1 - 1e-6
    detailed = frame.size >= _SMALLEST_DETAILED_CELL
    if not left.any():
        return
    for label, (least, opacity, dots) in reversed(_DENSITIES.items()):
        cells = left & (density >= least)
        left &= ~cells
        frame.tint(cells, GRASS, opacity)
        frame.legend[label] = partial(_grass_swatch, opacity, dots // 2 if detailed else 0)
        if detailed:
            _stipple(frame.page, frame.runs(cells), frame.size, dots if frame.size >= 16 else dots // 2)


def _stipple(page: Canvas, runs: Iterable[tuple[float, float, float]], size: float, across: int) -> None:
    """Fill runs of cells with dots. A row of dots is one line of round dashes, which keeps the file small."""
    step = size / across
    heights = [step * (row + 0.5) for row in range(across)]
    with isolated(page):
        stroke(page, _TUFT, min(1.3, 0.55 + size / 50))
        page.setLineCap(1)
        page.setDash([0.01, step - 0.01])
        page.lines([(x + step / 2, y + up, x + width, y + up) for x, y, width in runs for up in heights])


def _grass_swatch(opacity: float, dots: int, page: Canvas, x: float, y: float) -> None:
    draw_swatch(GRASS, opacity, page, x, y)
    if dots:
        _stipple(page, [(x - 5, y - 5, 10)], 10, dots)


def _house(radius: float, page: Canvas, x: float, y: float) -> None:
    corners = np.array([(-1, -1), (1, -1), (1, 0.3), (0, 1.3), (-1, 0.3)]) * radius + (x, y)
    page.setFillColor(_BUILDING)
    page.drawPath(path_through(page, [corners], closed=True), stroke=0, fill=1)


def _cross(radius: float, page: Canvas, x: float, y: float) -> None:
    arms = [[(x - radius, y + side), (x + radius, y - side)] for side in (-radius, radius)]
    draw_lines(page, arms, (_NO_TREAT, radius / 3))


def _barred_circle(radius: float, page: Canvas, x: float, y: float) -> None:
    stroke(page, _NO_SPRAY, radius / 4)
    page.circle(x, y, radius)
    page.line(x - 0.7 * radius, y + 0.7 * radius, x + 0.7 * radius, y - 0.7 * radius)


def draw_exclusions(frame: MapFrame, order: WorkOrder, basemap: Basemap) -> None:
    """Draw the cells that Overrides excludes now, and within those the shapes and buffers that they came from."""
    excluded = excluded_cells(frame.view.of(order.landscape.overrides), order.settings.method_names)
    for label, color, sign in ((NO_SPRAYING, _NO_SPRAY, _barred_circle), (DO_NOT_TREAT, _NO_TREAT, _cross)):
        if spots := frame.spots(excluded[label]):
            frame.tint(excluded[label], color, 0.14 if frame.size >= SMALLEST_MARKED_CELL else 0.35)
            frame.outline(spots, (color, 0.7))
            for spot in spots if frame.size >= SMALLEST_MARKED_CELL else ():
                # In a corner, since work by hand may have its own mark in the middle.
                sign(min(0.2 * frame.size, 3.6), frame.page, *frame.at(spot.row + 0.73, spot.column + 0.27))
            frame.legend[label] = partial(sign, 3.6)
    if (either := excluded[NO_SPRAYING] | excluded[DO_NOT_TREAT]).any():
        with isolated(frame.page, frame.path_around(either)):
            lines = frame.lines_of(basemap.lines.get(EXCLUSIONS, ()))
            frame.trace("Protected shape or buffer", lines, (WHITE, 1.8), (_NO_TREAT, 0.9, (3, 1.2)))


def draw_linework(frame: MapFrame, basemap: Basemap) -> None:
    """Draw washes, barriers, trails, roads, the boundary, and the outlines that surveys drew."""
    for name, (label, color, opacity) in _AREAS.items():
        if len(rings := shapely.get_rings(shapely.get_parts(frame.shapes_in_view(basemap.lines.get(name, ()))))):
            path = path_through(frame.page, map(shapely.get_coordinates, rings), closed=True)
            frame.fill(path, color, opacity, label)
    for name, (label, pens) in _LINES.items():
        frame.trace(label, frame.lines_of(basemap.lines.get(name, ())), *pens)
    frame.trace("Surveyed patch", frame.lines_of(shape for _, shape in basemap.patches), (WHITE, 1.9), (_TUFT, 1))


def label_patches(frame: MapFrame, basemap: Basemap) -> None:
    """Write each patch's name at the first free spot just outside its outline, or else inside it."""
    shapes = frame.shapes_in_view(shape for _, shape in basemap.patches)
    for (name, _), shape in zip(basemap.patches, shapes, strict=True):
        if name and not shape.is_empty:
            corners = shapely.get_coordinates(shape)
            (west, south), (east, north) = corners[corners.argmin(axis=0)], corners[corners.argmax(axis=0)]
            above, aside = np.array([0, 6]), np.array([name_width(name, 7) / 2 + 3, 0])
            frame.name(name, [north + above, south - above, east + aside, west - aside, corners.mean(axis=0)], 7, _TUFT)
