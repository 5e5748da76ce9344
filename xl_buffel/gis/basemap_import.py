"""Parts of the basemap from a file, without filling any layer: lines, terrain, a picture and management units."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis import imports
from xl_buffel.gis.basemap import parts
from xl_buffel.gis.basemap.parts import Packed
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import POLYGON, Features, as_name, is_void, single_parts
from xl_buffel.gis.meaning.ways import built, kinds_of, ways_of
from xl_buffel.gis.readers.opening import open_file
from xl_buffel.gis.readers.raster_file import open_raster
from xl_buffel.gis.request import Request, listed, option
from xl_buffel.gis.to_grid.basemap_sampling import sample_aerial
from xl_buffel.gis.to_grid.boundary import read_shapes
from xl_buffel.ledger.products import name_key
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import counted

AERIAL_FORMATS = (".tif", ".tiff", ".zip")
Units = dict[str, Any]
"""Each outline by its name, in the grid's system."""

_NAME_HEADINGS = ("name", "unitname", "unit", "managementunit", "mgmtunit", "zonename", "zone", "label", "title")
_SMOOTHING_METERS = 0.05


def read_parts(name: str, path: Path, settings: Settings, shape: tuple[int, int]) -> tuple[dict[str, Packed], Request]:
    """The part of this name, and the request with what it has to report. A road file may bring trails and parking."""
    request = Request(path.name, LAYERS["road_distance"], settings, shape)
    request.require_place()
    if name == parts.AERIAL:
        return {name: _aerial(path, request)}, request
    if name == parts.TERRAIN:
        return {name: _terrain(path, request)}, request
    return _lines(name, path, request), request


def _terrain(path: Path, request: Request) -> Packed:
    found = imports.import_layer(path, LAYERS["slope"], request.settings, request.shape, CoverTable(), elevation=True)
    if found.terrain is None:
        raise InputError(f"{path.name} holds no heights. Use an elevation model, such as a GeoTIFF.")
    request.warnings += found.warnings
    return parts.pack_terrain(found.terrain)


def _lines(name: str, path: Path, request: Request) -> dict[str, Packed]:
    place, features = request.require_place(), read_shapes(path, request, parts.MARGIN_METERS)
    if name == "roads":
        packed = parts.pack_ways(ways_of(kinds_of(features, request), features.shapes), place)
    elif name == "trails":
        packed = {name: parts.pack_lines(built(features, request).shapes.tolist(), place)}
    else:
        packed = {name: parts.pack_lines(features.shapes.tolist(), place, points=name == "parking")}
    kept = sum(len(part["shapes"]) for part in packed.values())
    if not kept:
        raise InputError(
            f"{path.name} holds only points or unbuilt lines near the grid. For {name}, use lines, tracks or polygons.",
            *request.warnings,
        )
    request.report.append(f"Kept {counted(kept, 'shape')} on or near the grid.")
    return packed


def _aerial(path: Path, request: Request) -> Packed:
    place = request.require_place()
    request.settings = replace(request.settings, import_band=1)  # All of the bands are wanted, so none is asked for.
    with open_file(path, request, AERIAL_FORMATS) as file, open_raster(file.path, request, file.scratch) as raster:
        if raster.crs is None:
            remedy = option("crs") if raster.has_position else "Export it from a GIS as a GeoTIFF"
            raise InputError(f"{request.name} does not say where on the ground it lies. {remedy}.")
        if raster.dataset.count == 1 and raster.dataset.dtypes[0].startswith("float"):
            request.warnings.append(f'{request.name} may hold values, not a picture. Heights go in as "elevation".')
        aerial = sample_aerial(raster, raster.crs, place)
    frame = aerial.frame
    top, left = (round(meters / frame.cell_size) for meters in (frame.north - place.north, place.west - frame.west))
    covered = float((aerial.values[top : frame.rows - top, left : frame.columns - left, 3] > 0).mean())
    if not covered:
        raise InputError(
            f"{request.name} shows none of the grid ({place.description}). Check that it is the right file."
        )
    request.report.append(
        f"It covers {max(covered, 0.01):.0%} of the grid, and is kept in pixels of {frame.cell_size:.2g} m."
    )
    return parts.pack_aerial(aerial)


def read_units(path: Path, request: Request) -> Units:
    """The management units of a file. Polygons with the same name are one unit."""
    features = read_shapes(path, request)
    is_area = shapely.area(features.shapes) > 0
    if not is_area.any():
        raise InputError(f"{request.name} has no polygons on the grid. Units need outlines, not points or lines.")
    if not is_area.all():
        request.warnings.append(f"Left out {counted((~is_area).sum(), 'record')} of {request.name} with no area.")
    features = features.where(is_area)
    heading = _name_column(features, request)
    if (unnamed := np.array([is_void(cell) for cell in features.columns[heading]])).any():
        raise InputError(
            f"In {request.name}, {quoted(heading)} is blank for {features.name_records(unnamed)}. Name each unit."
        )
    polygons: dict[str, list[Any]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for cell, shape in zip(features.columns[heading], features.shapes, strict=True):
        name = as_name(cell)
        polygons[spellings.setdefault(name_key(name), name)] += list(single_parts(np.array([shape]), POLYGON)[0])
    units = {name: shapely.simplify(shapely.union_all(each), _SMOOTHING_METERS) for name, each in polygons.items()}
    request.report.append(
        f"Read {counted(len(units), 'unit')} from {request.name}, named by {quoted(heading)}: {listed(units)}."
    )
    return units


def _name_column(features: Features, request: Request) -> str:
    filled = {squeeze(heading): heading for heading in features.named(lambda _: True)}
    likely = [filled[name] for name in _NAME_HEADINGS if name in filled]
    ending_in_name = [heading for name, heading in filled.items() if name.endswith("name")]
    only = [found[0] for found in (ending_in_name, list(filled.values())) if len(found) == 1]
    if heading := features.chosen_column(request) or next(iter([*likely, *only]), None):
        return heading
    raise InputError(
        f"{request.name} has no column Name for the units. It has {listed(features.columns, 25)}. {option('field')}."
    )


def pack_units(units: Units, request: Request) -> Packed:
    """The units as a workbook keeps them. Warns if they overlap."""
    shapes, most = list(units.values()), parts.MAX_VERTICES
    if (vertices := shapely.get_num_coordinates(shapes).sum()) > most:
        raise InputError(f"The units have {vertices:,} vertices, over the limit of {most:,}. Simplify them in a GIS.")
    if sum(shapely.area(shapes)) > 1.01 * shapely.union_all(shapes).area:
        request.warnings.append("Some units overlap. Work on ground that they share is reported under each.")
    outlines = shapely.to_wkt(shapes, rounding_precision=2).tolist()
    return {"crs": request.frame.crs, "names": list(units), "shapes": outlines}
