"""Terrain and aerial pictures from a raster file, cut to the site and no finer than a printed map can show."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import ColorInterp
from rasterio.warp import Resampling, reproject

from xl_buffel.gis.basemap.parts import ON_THE_GRID, Pixels
from xl_buffel.gis.crs import transform
from xl_buffel.gis.place import Place
from xl_buffel.gis.readers.raster_file import Raster
from xl_buffel.gis.to_grid.resample import apply, coarser, onto, strips, window_under
from xl_buffel.model.landscape import Grid

MOST_HEIGHTS, MOST_AERIAL_PIXELS = 1_000_000, 6_000_000

_MARGIN_CELLS = 6
_HEIGHTS_ACROSS_A_CELL, _AERIAL_PIXELS_ACROSS_A_CELL = 6, 64
_COLORS = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)


def sample_terrain(raster: Raster, place: Place | None, cell_size: float, to_meters: Callable[[Grid], Grid]) -> Pixels:
    """Heights over the grid and a margin. A raster with no coordinate system is taken cell for cell."""
    if raster.crs is None or place is None:
        return Pixels(to_meters(raster.read_all()), Place(ON_THE_GRID, 0, 0, cell_size, *raster.dataset.shape))
    frame = _frame_around(place, _HEIGHTS_ACROSS_A_CELL, MOST_HEIGHTS)
    heights = np.full(frame.shape, np.nan)
    if window := window_under(frame, raster, raster.crs):
        # Of lidar, every so many pixels are enough.
        step = max(1, int(frame.cell_size / _pixel_meters(raster, raster.crs, place) / 2))
        source = np.concatenate([to_meters(raster.read(each))[::step, ::step].copy() for each in strips(window, step)])
        shift = (1 - step) / 2  # keeps each pixel that was taken centered where it was
        matrix = coarser(raster.dataset.transform, window.col_off + shift, window.row_off + shift, step)
        warp = onto(frame, raster.crs, Resampling.cubic)
        reproject(source, heights, src_transform=matrix, src_nodata=np.nan, dst_nodata=np.nan, **warp)
    return Pixels(heights, frame)


def sample_aerial(raster: Raster, crs: str, place: Place) -> Pixels:
    """A color, gray or paletted picture over the grid and a margin. It is transparent where the file has nothing."""
    dataset = raster.dataset
    frame = _frame_around(place, _AERIAL_PIXELS_ACROSS_A_CELL, MOST_AERIAL_PIXELS)
    meanings = list(dataset.colorinterp)
    paletted = meanings[0] == ColorInterp.palette
    if set(_COLORS) <= set(meanings):
        bands = [meanings.index(color) + 1 for color in _COLORS]
    else:
        bands = [1, 2, 3] if dataset.count >= 3 else [1]
    values = np.full((len(bands), *frame.shape), np.nan, dtype=np.float32)
    is_finer = _pixel_meters(raster, crs, place) < frame.cell_size
    how = Resampling.nearest if paletted else Resampling.average if is_finer else Resampling.bilinear
    reproject(rasterio.band(dataset, bands), values, dst_nodata=np.nan, **onto(frame, crs, how))
    # Pure black is the collar of a picture that was turned or clipped.
    shown = np.isfinite(values).any(axis=0) & (paletted | (np.nan_to_num(values) != 0).any(axis=0))
    if ColorInterp.alpha in meanings:
        opacity = np.zeros(frame.shape, dtype=dataset.dtypes[0])
        band = rasterio.band(dataset, meanings.index(ColorInterp.alpha) + 1)
        reproject(band, opacity, **onto(frame, crs, Resampling.nearest))
        # An infrared band is often marked as opacity. The real thing is all or nothing nearly everywhere.
        if np.isin(opacity[shown], (0, 255, 65535)).sum() > 0.9 * shown.sum():
            shown &= opacity > 0
    values = np.nan_to_num(values, copy=False)
    if paletted:
        palette = dataset.colormap(1)
        colors = np.array([palette.get(index, (0, 0, 0, 0))[:3] for index in range(max(palette) + 1)], dtype=np.uint8)
        picture = colors[values[0].astype(int).clip(0, len(colors) - 1)]
    else:
        levels = values if dataset.dtypes[0] == "uint8" or not shown.any() else _stretched(values, shown)
        picture = np.broadcast_to(levels.round().astype(np.uint8), (3, *frame.shape)).transpose(1, 2, 0)
    return Pixels(np.dstack([picture, shown * np.uint8(255)]), frame)


def _stretched(values: NDArray[Any], shown: NDArray[np.bool_]) -> NDArray[Any]:
    """Satellite pictures use a small part of a 16-bit range, which would print black."""
    dark, light = np.percentile(values[:, shown], [1, 99]).tolist()
    return np.clip((values - dark) * (255 / ((light - dark) or 1)), 0, 255)


def _pixel_meters(raster: Raster, crs: str, place: Place) -> float:
    """The width on the ground of a pixel at the middle of the grid."""
    x, y = map(float, place.centers(place.rows / 2, place.columns / 2))
    columns, rows = apply(~raster.dataset.transform, *transform(place.crs, crs, [x, x + 1, x], [y, y, y + 1]))
    pixels = abs((columns[1] - columns[0]) * (rows[2] - rows[0]) - (columns[2] - columns[0]) * (rows[1] - rows[0]))
    return 1 / math.sqrt(pixels) if 0 < pixels < math.inf else place.cell_size


def _frame_around(place: Place, across_a_cell: int, most_pixels: int) -> Place:
    """It depends on the grid alone, so that tiles from several files can be laid over each other."""
    margin = _MARGIN_CELLS * place.cell_size
    height, width = (count * place.cell_size + 2 * margin for count in place.shape)
    size = max(place.cell_size / across_a_cell, math.sqrt(height * width / most_pixels))
    rows, columns = math.ceil(height / size), math.ceil(width / size)
    return Place(place.crs, place.west - margin, place.north + margin, size, rows, columns)
