"""Files of which only the shapes matter, and the grid's place and study area from a boundary."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xl_buffel.errors import InputError
from xl_buffel.gis.crs import WGS84, crs_name, load, transform, transform_shapes, utm_at
from xl_buffel.gis.features import LINE, POLYGON, Features, Shapes, on_grid, project, single_parts, usable
from xl_buffel.gis.knots import without_knots
from xl_buffel.gis.place import Place, place_around
from xl_buffel.gis.readers.opening import BOUNDARY_FORMATS, open_file
from xl_buffel.gis.request import SQUARE_METERS_PER_ACRE, Boundary, Request, option
from xl_buffel.gis.to_grid.overlay import covered_share
from xl_buffel.gis.tracks import join_tracks
from xl_buffel.model.landscape import Mask
from xl_buffel.model.limits import check_grid_size
from xl_buffel.phrases import counted

# A walked or hand-drawn outline is closed if its ends are within this part of its length.
_CLOSING_GAP = 0.05
_NEAR_METERS = 1000
"""A boundary that comes no nearer to the grid than this is taken for another site."""
_SLACK = 0.02
"""In cells. A boundary that passes the grid's edge by less needs no new row."""


def read_shapes(path: Path, request: Request, reach: float = 0) -> Features:
    """A GIS file's records within `reach` meters of the grid, in the grid's system, with no recipe run on them."""
    place = request.require_place()
    with open_file(path, request, BOUNDARY_FORMATS) as file:
        features = _placed(file.features(request), request)
        return on_grid(features, project(features, place.crs), place, request, reach)


def _placed(features: Features, request: Request) -> Features:
    request.report.insert(0, f"Read {request.name}: {counted(len(features), 'record')}.")
    return join_tracks(usable(features, request), request)


def boundary_from(features: Features, request: Request) -> Boundary:
    """A new grid around the ground that a file's shapes enclose."""
    features = _placed(features, request)
    x, y = np.median(shapely.get_coordinates(features.shapes), axis=0)
    crs = utm_system(features.systems[0], x, y, request)
    area = enclosed_area(project(features, crs), request)
    left, bottom, right, top = area.bounds
    place = place_around(
        crs, (math.floor(left), bottom, right, math.ceil(top)), request.settings.cell_size, request.name
    )
    inside = cells_inside(area, place)
    latitude, longitude = place.latitude_longitude((place.rows - 1) / 2, (place.columns - 1) / 2)
    request.report += [
        f"Placed the grid around it: {place.description}.",
        f"Its middle is at latitude {latitude:.4f}, longitude {longitude:.4f}.",
        f"The boundary encloses {area.area / SQUARE_METERS_PER_ACRE:,.0f} acres, and the study area is the "
        f"{counted(inside.sum(), 'cell')} inside it.",
    ]
    return Boundary(place, inside, (*request.report, *request.warnings), area)


def grown_to(place: Place, boundary: Boundary) -> Boundary | None:
    """The boundary on the present grid, grown as far as it needs. None if it is other land."""
    area = transform_shapes(boundary.place.crs, place.crs, boundary.area)
    if not np.isfinite(area.bounds).all() or not shapely.dwithin(area, shapely.box(*place.bounds), _NEAR_METERS):
        return None
    overrun = np.subtract(area.bounds, place.bounds) * (-1, -1, 1, 1) / place.cell_size
    west, south, east, north = (max(0, math.ceil(cells - _SLACK)) for cells in overrun)
    size, shape = place.cell_size, (place.rows + north + south, place.columns + west + east)
    check_grid_size(*shape)
    grown = Place(place.crs, place.west - west * size, place.north + north * size, size, *shape)
    return Boundary(grown, cells_inside(area, grown), boundary.report[:1], area)


def enclosed_area(shapes: Shapes, request: Request) -> Any:
    """All the polygons as one. Without any, the ground that the lines enclose."""
    polygons, _ = single_parts(shapes, POLYGON)
    if not len(polygons):
        lines = list(without_knots(single_parts(shapes, LINE)[0]))
        gaps = [shapely.LineString([line.coords[-1], line.coords[0]]) for line in lines]
        lines += [gap for gap, line in zip(gaps, lines, strict=True) if 0 < gap.length < _CLOSING_GAP * line.length]
        polygons = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
        request.report.append("It has no polygons, so the ground that its lines enclose was used.")
    area = shapely.union_all(polygons)
    if not area.area:
        raise InputError(f"{request.name} encloses no ground. Use a polygon, or a line that ends where it starts.")
    return area


def cells_inside(area: Any, place: Place) -> Mask:
    """The cells whose centers are inside. An area too small or thin to hold one takes the cells that it touches."""
    shapely.prepare(area)
    inside = shapely.intersects_xy(area, *place.centers(*np.indices(place.shape)))
    return inside if inside.any() else covered_share(shapely.get_parts(area), place) > 0


def utm_system(crs: str, x: float, y: float, request: Request) -> str:
    """The UTM zone of a file's middle, in the file's own datum if the file is in that zone already."""
    longitude, latitude = map(float, transform(crs, WGS84, x, y))
    if abs(longitude) <= 90 < abs(latitude) <= 180:
        raise InputError(f"Latitude and longitude are swapped in {request.name}. Longitude must come first.")
    in_degrees = max(abs(x), abs(y)) <= 180
    if not (abs(longitude) <= 360 and abs(latitude) <= 90) or (load(crs).utm_zone and in_degrees):
        raise InputError(
            f"The coordinates of {request.name} do not fit {crs_name(crs)}. Correct the system that the file states. "
            f"If it states none: {option('crs')}."
        )
    zone = utm_at(longitude, latitude)
    same_zone = load(crs).utm_zone == load(zone).utm_zone and load(crs).axis_info[0].unit_conversion_factor == 1
    return crs if same_zone else zone
