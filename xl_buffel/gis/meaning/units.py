"""From the units of a file to the units of a layer."""

from typing import TYPE_CHECKING

import numpy as np

from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import load, squeeze
from xl_buffel.gis.headings import words
from xl_buffel.gis.meaning import measures
from xl_buffel.gis.request import METERS_PER_FOOT, Request, option
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.landscape import Grid

if TYPE_CHECKING:
    from xl_buffel.gis.readers.raster_file import Raster

_NO_UNIT = ("", "none", "unknown", "unitless", "dimensionless", "1", "na", "unspecified")
_LENGTH_NAMES = {1: "meters", METERS_PER_FOOT: "feet"}

Units = tuple[str | None, float]
"""cover, count, percent or radians if the values need more than scaling, and the factor to scale them by first."""
UNSTATED = "unstated"
"""In place of a unit, where neither the file nor the user names one."""


def check_units(request: Request) -> str | None:
    """The chosen units, if they call for converting this layer. A choice left from another import is passed over."""
    return request.kind.conversions.get(request.settings.import_units or "")


def cover_to_density(percent: Grid, cover: CoverTable) -> Grid:
    """Plants/m² by the workbook's table. No cover means no plants, unless the table says otherwise."""
    pairs = dict(sorted({0.0: 0.0, **dict(cover.by_percent)}.items()))
    if len(pairs) < 2:
        raise InputError("The cover table gives no plants/m² for any percent cover. Fill in a row, such as 100 and 6.")
    return np.interp(percent, list(pairs), list(pairs.values()))


def to_degrees(slope: Grid, unit: str | None) -> Grid:
    """A slope in degrees, from percent, a ratio of rise to run, radians or degrees."""
    if unit in ("percent", "ratio"):
        return np.degrees(np.arctan(slope / 100 if unit == "percent" else slope))
    return np.degrees(slope) if unit == "radians" else slope


def check_percent(largest: float, request: Request) -> None:
    if largest > 100:
        raise InputError(
            f"{request.name} holds {largest:g}, which cannot be percent cover. "
            f"If it marks missing data, set it as the file's NoData value. Otherwise: {option('units')}."
        )
    if 0 < largest <= 1:
        request.warnings.append(
            f"No cover in {request.name} is above 1%. If it holds shares, where 1 is full cover, multiply them by 100."
        )


def as_shares(values: Grid, largest: float, request: Request) -> Grid:
    """A resource on the scale of 0 to 1. The damage index is scaled for each resource, so only proportions matter."""
    if largest <= 1:
        return values
    request.warnings.append(
        f"{request.spec.label} runs from 0 to 1, and {request.name} reaches {largest:,.6g}, so every value was divided "
        "by that. This suits counts and percentages, but not class codes."
    )
    return values / largest


def to_layer_units(grid: Grid, request: Request) -> Grid:
    """A grid with one value for each cell, converted from the units that `check_units` gives."""
    units, largest = check_units(request), float(np.nan_to_num(grid).max())
    if units == "feet":
        request.report.append("Converted feet to meters.")
        return grid * METERS_PER_FOOT
    if units == "percent":
        request.report.append("Converted percent slope to degrees.")
        return to_degrees(grid, units)
    if units == "cover":
        check_percent(largest, request)
        request.report.append("Read the values as percent cover.")
        return cover_to_density(grid, request.cover) if request.holds_plants else grid / 100
    request.report.append("Read the values as counts in each cell.")
    return grid / request.settings.cell_size**2 if request.holds_plants else as_shares(grid, largest, request)


def warn_of_unit_in(remark: str, request: Request) -> None:
    """Warn of a unit in a title or a file's name, which is too loose to convert by."""
    if request.settings.import_units is not None:
        return
    unit = None
    if request.kind.measure in ("height", "distance"):
        unit = "feet" if measures.meters_in(remark) == METERS_PER_FOOT else None
    elif request.kind.measure == "slope":
        unit = "percent" if measures.slope_unit(remark) == "percent" else None
    elif request.holds_plants and (measures.says_percent(remark) or "cover" in words(remark)):
        unit = "cover"
    elif request.holds_plants and measures.counted_per(remark) and measures.square_meters_in(remark) not in (None, 1):
        request.warnings.append(f"{quoted(remark)} names an area, but the values were read as plants/m². Convert them.")
    if unit:
        request.warnings.append(
            f"{quoted(remark)} suggests {unit}, but the values were not read so. If they are: {option('units', unit)}."
        )


def raster_units(raster: "Raster", request: Request) -> Units:
    """The unit of a raster's values: the user's choice, or else whatever the file states."""
    dataset, band = raster.dataset, raster.band
    tags = {name.lower(): value for name, value in {**dataset.tags(), **dataset.tags(band)}.items()}
    found = (dataset.units[band - 1], tags.get("units"), tags.get("unit"))
    stated = [text for text in found if text and (squeeze(text) not in _NO_UNIT or text.strip() in ("%", "°"))]
    description = dataset.descriptions[band - 1] or ""
    if request.kind.measure in ("height", "distance"):
        meters = _meters(raster, stated, description, request)
        return (None, meters) if meters else (UNSTATED, 1)
    if not request.kind.conversions:
        return None, 1
    own = next(filter(None, (_stated(text, request) for text in (*stated, description))), None)
    relevant = (*request.kind.conversions, "degrees" if request.kind.measure == "slope" else "density")
    chosen = check_units(request)
    if request.settings.import_units in relevant and not (own and own[0] == chosen):
        if own:
            request.warnings.append(f"{request.name} states another unit, but was read as you chose.")
        own = chosen, 1
    elif own is None and stated and not request.spec.is_fraction:
        request.warnings.append(
            f"{request.name} states the unit {quoted(stated[0])}, which does not fit {request.spec.label}. The values "
            f"were read as {request.spec.unit}. Check that it is the right file. Otherwise: {option('units')}."
        )
    elif own is None:
        warn_of_unit_in(request.name, request)
    if own and own[0] in ("percent", "ratio", "radians"):
        request.report.append(f"Converted slope in {own[0]} to degrees.")
    return own or (UNSTATED, 1)


def _stated(text: str, request: Request) -> Units | None:
    if request.kind.measure == "slope":
        slope = measures.slope_unit(text)
        return None if slope is None else (None if slope == "degrees" else slope, 1)
    unit = measures.amount_unit(text)
    if unit is None or unit.kind == "class":
        return None
    if request.spec.is_fraction:
        return ("cover", 1) if measures.says_percent(text) else None
    if unit.kind == "count" and not {"count", "individuals", "number", "pixel"} & set(text.lower().split()):
        return None  # "plants" alone may only name the subject
    scales = {"density": 1 / unit.square_meters, "share": 100}
    return {"density": None, "share": "cover"}.get(unit.kind, unit.kind), scales.get(unit.kind, 1)


def _meters(raster: "Raster", stated: list[str], description: str, request: Request) -> float | None:
    """The meters in a raster's unit: by the user's choice, then the band, the vertical system or the map's own."""
    axes = load(raster.dataset.crs.to_wkt()).axis_info if raster.dataset.crs else []
    vertical = [axis.unit_name for axis in axes if axis.direction == "up"]
    for text in (
        request.settings.import_units or "",
        *stated,
        *vertical,
        raster.z_units,
        description.rpartition("(")[2],
    ):
        if (size := measures.meters_in(text)) and (text in (*stated, *vertical) or not any(map(str.isdigit, text))):
            request.report.append(f"Read the values as {_LENGTH_NAMES.get(size) or measures.length_name(size)}.")
            return size
    if stated:
        request.warnings.append(f"{request.name} states the unit {quoted(stated[0])}, which is no known length.")
    if raster.crs and measures.meters_in(load(raster.crs).axis_info[0].unit_name) == METERS_PER_FOOT:
        request.warnings.append(
            f"{request.name} states no unit for its values. They were read as feet, like its coordinates. "
            f"If they are meters: {option('units', 'meters')}."
        )
        return METERS_PER_FOOT
    request.report.append(f"The file states no unit, so it was read as meters. If not: {option('units', 'feet')}.")
    warn_of_unit_in(request.name, request)
    return None
