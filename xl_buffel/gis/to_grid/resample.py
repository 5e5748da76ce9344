"""A raster's pixels shared among the grid's cells by area, so that nothing is lost or counted twice."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio.warp
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from xl_buffel.errors import InputError
from xl_buffel.gis.crs import load, transform
from xl_buffel.gis.files import damaged
from xl_buffel.gis.misplaced import off_the_grid
from xl_buffel.gis.place import Place
from xl_buffel.gis.readers.raster_file import Raster
from xl_buffel.gis.request import Request
from xl_buffel.model.landscape import Grid

MAX_PIXELS = 200_000_000
STRIP_PIXELS = 1_000_000
_SAME_PLACE_METERS = 0.5

Convert = Callable[[Grid, Grid, Grid], Grid]
"""From pixel values, and each row's pixel width and height in meters, to the values to be shared."""


@dataclass(frozen=True, eq=False)
class Shares:
    """Three grids, each per unit of a whole cell's area."""

    total: Grid
    """The mean over the cell, with NoData as 0."""
    covered: Grid
    """The share of the cell that has data."""
    marked: Grid
    """The share of the cell whose value is not 0."""

    @classmethod
    def cell_for_cell(cls, values: Grid) -> "Shares":
        return cls(*_stack(values))


def apply(matrix: Affine, x: Grid | float, y: Grid | float) -> tuple[Grid, Grid]:
    return matrix.a * x + matrix.b * y + matrix.c, matrix.d * x + matrix.e * y + matrix.f


def outline(left: float, bottom: float, right: float, top: float) -> tuple[Grid, Grid]:
    """Points over a rectangle, enough to follow its edges into another projection."""
    x, y = np.meshgrid(np.linspace(left, right, 21), np.linspace(bottom, top, 21))
    return x.ravel(), y.ravel()


def coarser(matrix: Affine, column: float, row: float, step: int) -> Affine:
    """The matrix of pixels that are `step` times as wide, and start from this column and row."""
    west, north = apply(matrix, column, row)
    return Affine(matrix.a * step, matrix.b * step, west, matrix.d * step, matrix.e * step, north)


def onto(place: Place, crs: str, how: Resampling) -> dict[str, Any]:
    """The arguments with which `reproject` lays pixels of this system on the grid, just where `transform` puts points.

    rasterio chooses a datum shift for itself, and may find none. The grid is then given where rasterio takes it to be.
    """
    source, target = load(crs).to_wkt(), load(place.crs).to_wkt()
    matrix = Affine(place.cell_size, 0, place.west, 0, -place.cell_size, place.north)
    corners = np.array(apply(matrix, np.array([0, place.columns, 0]), np.array([0, 0, place.rows])))
    in_source = np.array(transform(place.crs, crs, *corners))
    if np.isfinite(in_source).all():
        x, y = taken_for = np.array(rasterio.warp.transform(source, target, *in_source))
        if _SAME_PLACE_METERS < np.abs(taken_for - corners).max() < np.inf:
            across, down = (x[1] - x[0], y[1] - y[0]), (x[2] - x[0], y[2] - y[0])
            (a, d), (b, e) = np.divide(across, place.columns), np.divide(down, place.rows)
            matrix = Affine(a, b, x[0], d, e, y[0])
    return {"src_crs": source, "dst_crs": target, "dst_transform": matrix, "resampling": how}


def resample(raster: Raster, crs: str, place: Place, request: Request, convert: Convert) -> Shares:
    """Share out the part of a raster that lies over the grid, reading it a strip at a time."""
    matrix = raster.dataset.transform
    window = window_to_read(place, raster, crs, request)
    corner = _aligned_corner(matrix, crs, place)
    sums = np.zeros((3, *place.shape))
    smallest_area = 1.0
    for strip in strips(window):
        # A row more on each side gives slope its neighbors across the joins.
        above, below = min(strip.row_off, 1), min(raster.dataset.height - strip.row_off - strip.height, 1)
        padded = Window(strip.col_off, strip.row_off - above, strip.width, strip.height + above + below)
        width, height, area = _pixel_sizes(matrix, padded, crs, place)
        if not (np.isfinite(area) & (area > 0)).all():
            raise damaged(request.name, "a raster with a usable pixel size")
        values = convert(raster.read(padded), width, height)
        own = slice(above, above + strip.height)
        if np.isnan(values[own]).all():
            continue
        if corner:
            _paste(sums, _stack(values[own]), strip.row_off - corner[0], strip.col_off - corner[1])
            continue
        area = area[own] / place.cell_size**2
        smallest_area = min(smallest_area, float(area.min()))
        pixels = _stack(values[own]) * area
        # Slope is smooth, so very fine pixels can be pooled first, which makes lidar many times quicker.
        pool = max(1, int(0.125 / math.sqrt(area.max()))) if request.elevation else 1
        for axis in (1, 2) if pool > 1 else ():
            pixels = np.add.reduceat(pixels, np.arange(0, pixels.shape[axis], pool), axis=axis)
        part, pooled = np.zeros_like(sums), coarser(matrix, strip.col_off, strip.row_off, pool)
        reproject(pixels, part, src_transform=pooled, warp_mem_limit=512, **onto(place, crs, Resampling.sum))
        sums += part
    total, covered, marked = sums
    # Where edges coincide, rounding leaves slivers, and a sliver of a plant would make a clean cell infested.
    sliver = 1e-6 * smallest_area
    return Shares(np.where(marked > sliver, total, 0), np.where(covered > sliver, covered, 0), marked)


def _stack(values: Grid) -> Grid:
    filled = np.nan_to_num(values)
    return np.stack([filled, ~np.isnan(values), filled != 0])


def window_under(place: Place, raster: Raster, crs: str) -> Window | None:
    """The pixels that lie under a grid, with two more on each side. None if the raster misses the grid."""
    pixels = np.array(apply(~raster.dataset.transform, *transform(place.crs, crs, *outline(*place.bounds))))
    first, last, size = pixels.min(axis=1), pixels.max(axis=1), (raster.dataset.width, raster.dataset.height)
    if not (np.isfinite(pixels).all() and (last > 0).all() and (first < size).all()):
        return None
    start, end = np.clip([np.floor(first) - 2, np.ceil(last) + 2], 0, size).astype(int)
    return Window(*start.tolist(), *(end - start).tolist())


def window_to_read(place: Place, raster: Raster, crs: str, request: Request) -> Window:
    """The pixels under the grid. Raises InputError if there are none, or too many."""
    if (window := window_under(place, raster, crs)) is None:
        points = apply(raster.dataset.transform, *outline(0, 0, raster.dataset.width, raster.dataset.height))
        raise off_the_grid(*points, crs, place, request)
    if window.width * window.height > MAX_PIXELS or window.width > STRIP_PIXELS:
        raise InputError(
            f"{request.name} has {window.width:,} × {window.height:,} pixels over the grid, past the limit of "
            f"{MAX_PIXELS:,}. Resample it to larger pixels, then import it again."
        )
    return window


def strips(window: Window, step: int = 1) -> Iterator[Window]:
    """A window in bands small enough to hold in memory, each a multiple of `step` rows but for the last."""
    rows, end = step * max(1, STRIP_PIXELS // window.width // step), window.row_off + window.height
    for top in range(window.row_off, end, rows):
        yield Window(window.col_off, top, window.width, min(rows, end - top))


def _pixel_sizes(matrix: Affine, window: Window, crs: str, place: Place) -> tuple[Grid, Grid, Grid]:
    """Width, height and area on the ground, row by row: pixels in degrees narrow toward the pole."""
    rows = window.row_off + 0.5 + np.arange(window.height)[:, None]
    middle = np.full_like(rows, window.col_off + window.width / 2)

    def step(across: float, down: float) -> Grid:
        start, end = (
            np.array(transform(crs, place.crs, *apply(matrix, middle + side * across, rows + side * down)))
            for side in (-0.5, 0.5)
        )
        return end - start

    east, south = step(1, 0), step(0, 1)
    return np.hypot(*east), np.hypot(*south), np.abs(east[0] * south[1] - east[1] * south[0])


def _aligned_corner(matrix: Affine, crs: str, place: Place) -> tuple[int, int] | None:
    """The pixel at the grid's north-west corner, if pixels and cells coincide."""
    west, south, east, north = place.bounds
    x, y = transform(place.crs, crs, [west, east, west], [north, north, south])
    columns, rows = apply(~matrix, x, y)
    row, column = round(rows[0]), round(columns[0])
    expected = [[row, row, row + place.rows], [column, column + place.columns, column]]
    return (row, column) if np.allclose([rows, columns], expected, rtol=0, atol=1e-3) else None


def _paste(sums: Grid, pixels: Grid, row: int, column: int) -> None:
    target = sums[:, max(row, 0) : max(row + pixels.shape[1], 0), max(column, 0) : max(column + pixels.shape[2], 0)]
    target += pixels[:, max(-row, 0) :, max(-column, 0) :][:, : target.shape[1], : target.shape[2]]
