"""A layer from a raster, which may also give the workbook its place."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import Pixels
from xl_buffel.gis.crs import crs_name, transform, why_not_meters
from xl_buffel.gis.features import objects
from xl_buffel.gis.place import Place, place_around
from xl_buffel.gis.readers.raster_file import Raster, open_raster
from xl_buffel.gis.request import Imported, NothingToUse, Request, option
from xl_buffel.gis.to_grid.basemap_sampling import sample_terrain
from xl_buffel.gis.to_grid.boundary import utm_system
from xl_buffel.gis.to_grid.overlay import covered_share
from xl_buffel.gis.to_grid.raster_values import PixelValues
from xl_buffel.gis.to_grid.resample import Shares, apply, outline, resample, strips, window_to_read
from xl_buffel.model.limits import check_grid_size
from xl_buffel.model.settings import SETTINGS
from xl_buffel.phrases import counted


@dataclass(frozen=True, eq=False)
class Tile:
    """A raster that has been shared among the cells, and is not yet a layer."""

    shares: Shares
    pixels: PixelValues
    extent: Any
    """Its outline in the grid's system. None if it was copied cell for cell."""
    place: Place | None
    """Set if it gives the workbook its place."""
    terrain: Pixels | None

    def joined(self, later: object, request: Request) -> "Tile | None":
        """Two tiles as one. Each fills its own part of a cell, and where both have data the later one's stays."""
        if not (isinstance(later, Tile) and self.extent and later.extent):
            return None
        old, new = self.shares, later.shares
        both = covered_share(objects([shapely.intersection(self.extent, later.extent)]), request.frame)
        overlap = np.minimum(np.minimum(old.covered, new.covered), both)
        # Tiles cut from one map by a mask have the same outline, and unequal shares that make up exactly one cell.
        are_unequal = ~np.isclose(old.covered, new.covered, atol=1e-3)
        overlap[are_unequal & np.isclose(old.covered + new.covered, 1, atol=1e-3)] = 0
        kept = np.clip(1 - overlap / np.where(old.covered > 0, old.covered, 1), 0, 1)
        kept[kept < 1e-4] = 0
        if replaced := int((kept < 0.99).sum()):
            request.report.append(
                f"{request.name} replaces the file before it where they overlap, in {counted(replaced, 'cell')}."
            )
        shares = Shares(old.total * kept + new.total, old.covered * kept + new.covered, old.marked * kept + new.marked)
        later.pixels.largest = max(later.pixels.largest, self.pixels.largest)
        terrain = later.terrain and later.terrain.over(self.terrain)
        return Tile(shares, later.pixels, shapely.union(self.extent, later.extent), self.place, terrain)

    def layer(self, request: Request) -> Imported:
        self.pixels.request = request
        grid = self.pixels.layer(self.shares)
        if uncovered := int((self.shares.covered == 0).sum()):
            request.note_gaps(uncovered, grid.size)
        from_cover = (grid > 0) & (self.pixels.units == "cover")
        return replace(request.result(grid, self.place), terrain=self.terrain, from_cover=from_cover)


def read_tile(path: Path, request: Request, scratch: Path) -> Tile:
    """Share a raster file among the cells. One with a coordinate system places a grid that has no place yet."""
    with open_raster(path, request, scratch) as raster:
        dataset, crs = raster.dataset, raster.crs
        band = f", band {raster.band} of {dataset.count}" if dataset.count > 1 else ""
        system = f"in {crs_name(crs)}" if crs else "with no coordinate system"
        request.report.insert(0, f"Read {request.name}{band}: {dataset.height:,} × {dataset.width:,} pixels {system}.")
        place = extent = terrain = None
        if crs is None:
            pixels = PixelValues(raster, request, lambda: [raster.read_all()])
            shares = _cell_for_cell(raster, request, pixels)
        else:
            place = request.place or _place_from(raster, crs, request)
            window = window_to_read(place, raster, crs, request)
            pixels = PixelValues(raster, request, lambda: map(raster.read, strips(window)))
            shares, extent = resample(raster, crs, place, request, pixels.convert), _extent(raster, crs, place)
        if not shares.covered.any():
            raise NothingToUse(
                f"{request.name} holds only NoData over the grid"
                f"{', or too few elevations to give a slope' if request.elevation else ''}. "
                "Check that it is the right file and band, and that it covers the site."
            )
        if request.elevation:
            terrain = sample_terrain(raster, place, request.settings.cell_size, pixels.heights.in_meters)
            request.report.append("Worked out the slope of each pixel, then averaged it over each cell.")
    if raster.undeclared_nodata:
        request.warnings.append(
            f"{request.name} holds markers such as -9999 that it does not declare as NoData. They were read as no data."
        )
    pixels.judge(shares)
    return Tile(shares, pixels, extent, place if place and not request.place else None, terrain)


def _extent(raster: Raster, crs: str, place: Place) -> Any:
    """The raster's outline in the grid's system. One too large to be drawn there is taken to cover the grid."""
    frame = shapely.segmentize(
        shapely.box(0, 0, raster.dataset.width, raster.dataset.height), max(raster.dataset.shape) / 50
    )
    x, y = transform(crs, place.crs, *apply(raster.dataset.transform, *shapely.get_coordinates(frame).T))
    drawn = shapely.Polygon(np.column_stack([x, y])) if np.isfinite([x, y]).all() else None
    return drawn if drawn and drawn.is_valid else shapely.box(*place.bounds)


def _cell_for_cell(raster: Raster, request: Request, pixels: PixelValues) -> Shares:
    dataset, cell_size = raster.dataset, request.settings.cell_size
    if dataset.shape != request.shape and (request.place or not request.may_resize):
        remedy = f"{option('crs')}, such as EPSG:26912"
        if not raster.has_position:
            remedy = "Export it again as a GeoTIFF"
        elif max(map(abs, dataset.bounds)) <= 180 and dataset.res[0] < 0.01:
            remedy = f"It seems to be in longitude and latitude. If so: {option('crs', 'EPSG:4326')}"
        raise InputError(
            f"{request.name} has no coordinate system, and its {dataset.height:,} × {dataset.width:,} pixels do not "
            f"match the grid's {request.shape[0]:,} × {request.shape[1]:,} cells. {remedy}."
        )
    check_grid_size(*dataset.shape)
    width, height = dataset.res if raster.has_position else (cell_size, cell_size)
    if width < 0.01 and (request.elevation or pixels.units == "count"):
        raise InputError(f"{request.name} has no coordinate system, and seems to be in degrees. {option('crs')}.")
    request.report.append("Copied each pixel to the cell in the same row and column.")
    if request.place:
        request.warnings.append(
            f"{request.name} has no coordinate system, so it was taken to lie exactly over the grid. "
            f"If it does not: {option('crs')}."
        )
    elif not math.isclose(width, cell_size, rel_tol=0.01):
        request.warnings.append(
            f"The pixels of {request.name} are {width:g} wide, and the cells {cell_size:g} m. "
            f'If the pixels are in meters, set "{SETTINGS["cell_size"].label}" to {width:g} in Settings.'
        )
    return Shares.cell_for_cell(pixels.convert(raster.read_all(), np.array(width), np.array(height)))


def _place_from(raster: Raster, crs: str, request: Request) -> Place:
    """The raster's own system if it is in true meters, and otherwise the UTM zone of its middle."""
    dataset, matrix, cell_size = raster.dataset, raster.dataset.transform, request.settings.cell_size
    x, y = apply(matrix, *outline(0, 0, dataset.width, dataset.height))
    target = crs
    if why_not_meters(crs, float(x.min()), float(y.max())):
        target = utm_system(crs, float(x.mean()), float(y.mean()), request)
        x, y = transform(crs, target, x, y)
    square = matrix.b == matrix.d == 0 and math.isclose(abs(matrix.a), abs(matrix.e), rel_tol=1e-6)
    allowed = SETTINGS["cell_size"].minimum <= abs(matrix.a) <= SETTINGS["cell_size"].maximum
    if target == crs and square and allowed and dataset.shape == request.shape:
        if not math.isclose(abs(matrix.a), cell_size, rel_tol=1e-4):
            request.warnings.append(f"Cells are now {abs(matrix.a):g} m wide, like the pixels, not {cell_size:g} m.")
        cell_size = abs(matrix.a)
    bounds = float(x.min()), float(y.min()), float(x.max()), float(y.max())
    place = place_around(target, bounds, cell_size, request.name, None if request.may_resize else request.shape)
    request.report.append(f"Placed the grid at the raster's north-west corner: {place.description}.")
    if bounds[2] - place.bounds[2] > cell_size or place.bounds[1] - bounds[1] > cell_size:
        request.warnings.append(
            f"The grid keeps its size, so it takes in only the north-west part of {request.name}. "
            "To take in all of it, import it into a new, blank workbook."
        )
    return place
