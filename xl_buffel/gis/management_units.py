"""Management units: named polygons from a file, and the form in which a workbook keeps them."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xl_buffel.cells import quoted, tidy
from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import MAX_VERTICES, Packed, unpack_shapes
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import POLYGON, Features, is_void, single_parts
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import Request, counted, listed, option
from xl_buffel.gis.to_grid.boundary import read_shapes
from xl_buffel.ledger.products import name_key

Units = dict[str, Any]
"""Each outline by its name, in the grid's system."""

_NAME_HEADINGS = ("name", "unitname", "unit", "managementunit", "mgmtunit", "zonename", "zone", "label", "title")
_SMOOTHING_METERS = 0.05


def read_units(path: Path, request: Request) -> Units:
    """Polygons with the same name are one unit."""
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
    parts: dict[str, list[Any]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for cell, shape in zip(features.columns[heading], features.shapes, strict=True):
        name = tidy(cell) if isinstance(cell, str) else quoted(cell)
        parts[spellings.setdefault(name_key(name), name)] += list(single_parts(np.array([shape]), POLYGON)[0])
    units = {name: shapely.simplify(shapely.union_all(shapes), _SMOOTHING_METERS) for name, shapes in parts.items()}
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


def overlap_warnings(units: Units) -> list[str]:
    shapes = list(units.values())
    if sum(shapely.area(shapes)) > 1.01 * shapely.union_all(shapes).area:
        return ["Some units overlap. Work on ground that they share is reported under each."]
    return []


def pack_units(units: Units, place: Place) -> Packed:
    if (vertices := shapely.get_num_coordinates(list(units.values())).sum()) > MAX_VERTICES:
        raise InputError(
            f"The units have {vertices:,} vertices, over the limit of {MAX_VERTICES:,}. Simplify them in a GIS."
        )
    shapes = shapely.to_wkt(list(units.values()), rounding_precision=2).tolist()
    return {"crs": place.crs, "names": list(units), "shapes": shapes}


def unpack_units(part: Packed | None, place: Place | None) -> Units:
    if part is None or place is None:
        return {}
    return dict(zip(part["names"], shapely.make_valid(unpack_shapes(part, place)), strict=True))
