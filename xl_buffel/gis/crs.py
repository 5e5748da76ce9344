"""Coordinate systems: reading what people type, and moving between systems. pyproj loads on first use."""

import math
import os
import re
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from xl_buffel.cells import tidy
from xl_buffel.model.landscape import Grid

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# pyproj, rasterio and pyogrio each carry their own PROJ, and each reads this before it would fetch a datum grid.
os.environ["PROJ_NETWORK"] = "OFF"

WGS84 = "EPSG:4326"
# Wide enough for continental equal-area systems. Web Mercator is 18% off at Tucson.
SCALE_TOLERANCE = 0.02

_WGS84_RADIUS_METERS = 6_378_137
_DATUMS = {"wgs84": WGS84, "wgs1984": WGS84, "nad83": "EPSG:4269", "nad1983": "EPSG:4269"}
_DATUMS |= {"nad27": "EPSG:4267", "nad1927": "EPSG:4267", "nad27conus": "EPSG:4267", "nad832011": "EPSG:6318"}
_DATUMS |= {"gda94": "EPSG:4283", "gda2020": "EPSG:7844"}
_UTM = re.compile(r"(?P<before>.*?)(?:utm|zone|utmzone)(?P<zone>\d\d?)(?P<band>north|south|[c-x])?(?P<after>.*)")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_BAND_S_NORTHINGS = (3_540_000, 4_435_000)


def squeeze(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return _NOT_ALPHANUMERIC.sub("", text.casefold())


def datum_crs(name: str) -> str | None:
    """The longitude and latitude system of a datum such as "NAD 83"."""
    return _DATUMS.get(squeeze(name))


@lru_cache(maxsize=64)
def load(crs: str) -> "CRS":
    import pyproj

    pyproj.network.set_network_enabled(False)
    return pyproj.CRS.from_user_input(crs)


def parse_crs(text: str, northing: float | None = None) -> str | None:
    """A system's code (or its WKT, if it has none) from a code, a name, WKT or PROJ text. None if unknown."""
    from pyproj.exceptions import ProjError

    text = tidy(text)
    code = re.fullmatch(r"(?:epsg)?[\s:]*(\d{4,6})(?:\.0)?", text, re.IGNORECASE)
    known = f"EPSG:{code[1]}" if code else datum_crs(text) or _typed_utm(text, northing)
    try:
        system = load(known or text)
        # PROJ matches names loosely, and would find a system for nearly any word.
        if not known and not re.search(r"[:\[=]", text) and squeeze(system.name) != squeeze(text):
            return None
        system = system.to_2d()
        if not (system.is_projected or system.is_geographic):
            return None
        authority = system.to_authority()
        return ":".join(authority) if authority else system.to_wkt()
    except (ProjError, ValueError):
        return None


def _typed_utm(text: str, northing: float | None) -> str | None:
    match = _UTM.fullmatch(re.sub(r"^(?=\d\d?[c-x]$)", "utm", squeeze(text)))
    if not match or not 1 <= int(match["zone"]) <= 60:
        return None
    band, after = match["band"] or "n", match["after"]
    if datum_crs(band + after):  # the N of "UTM 12 NAD83"
        band, after = "n", band + after
    datum = datum_crs(match["before"] + after or "WGS84")
    if datum is None:
        return None
    # A GPS in Arizona shows "12S", where S is a latitude band north of the equator.
    in_band_s = northing is not None and _BAND_S_NORTHINGS[0] <= northing <= _BAND_S_NORTHINGS[1]
    south = band == "south" or band < "n" or (band == "s" and not in_band_s)
    return utm_crs(int(match["zone"]), south, datum)


@lru_cache(maxsize=64)
def utm_crs(zone: int, south: bool, datum: str = WGS84) -> str:
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    if datum == WGS84:
        return f"EPSG:{(32700 if south else 32600) + zone}"
    system = ProjectedCRS(UTMConversion(str(zone), "S" if south else "N"), geodetic_crs=load(datum))
    code = system.to_epsg()
    return f"EPSG:{code}" if code else system.to_wkt()


def utm_at(longitude: float, latitude: float) -> str:
    """The WGS 84 UTM system of a point."""
    return utm_crs(int((longitude + 180) // 6) % 60 + 1, latitude < 0)


def crs_name(crs: str) -> str:
    name = load(crs).name
    return "a custom coordinate system" if name in ("unknown", "undefined", "unnamed") else name


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> "Transformer":
    from pyproj import Transformer

    return Transformer.from_crs(load(source), load(target), always_xy=True)


def _moved(source: str, target: str, east: Any, north: Any) -> Any:
    """Transform points, by way of WGS 84 where only that shifts the datum.

    Where PROJ knows no shift between two datums, it makes none, which can be hundreds of meters off.

    Nearly every datum has a shift to WGS 84, so the points then go that way.
    """
    direct = _transformer(source, target)
    moved = direct.transform(east, north)
    if WGS84 in (source, target) or not _skipped_a_shift(direct):
        return moved
    there, back = _transformer(source, WGS84), _transformer(WGS84, target)
    by_detour = back.transform(*there.transform(east, north))
    legs = ((source, there), (target, back))
    return by_detour if all(_is_like_wgs84(crs) or not _skipped_a_shift(leg) for crs, leg in legs) else moved


def _is_like_wgs84(crs: str) -> bool:
    """A datum on today's ellipsoid, such as NAD83(PA11), is within a few meters of WGS 84 with no shift at all."""
    ellipsoid = load(crs).ellipsoid
    return ellipsoid is not None and ellipsoid.semi_major_metre == _WGS84_RADIUS_METERS


def _skipped_a_shift(transformer: "Transformer") -> bool:
    """Whether its last points were moved by what PROJ calls a ballpark operation."""
    from pyproj.exceptions import ProjError

    try:
        return "ballpark" in transformer.get_last_used_operation().description.lower()
    except ProjError:  # There were no points, or none had a place.
        return False


def transform(source: str, target: str, x: ArrayLike, y: ArrayLike) -> tuple[Grid, Grid]:
    """Points in another system, east first. A point that has no place there is infinite."""
    from pyproj.exceptions import ProjError

    east, north = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    if source == target:
        return east, north
    # pyproj would take an array of one for a scalar, which NumPy warns about.
    flat: Any = (east.item(), north.item()) if east.size == 1 else (east.ravel(), north.ravel())
    try:
        moved = _moved(source, target, *flat)
    except ProjError:
        return np.full(east.shape, np.inf), np.full(east.shape, np.inf)
    return np.reshape(moved[0], east.shape), np.reshape(moved[1], east.shape)


def transform_shapes(source: str, target: str, shapes: Any) -> Any:
    """A shape, or an array of them, in another system."""
    import shapely

    return shapely.transform(shapes, lambda points: np.column_stack(transform(source, target, *points.T)))


def why_not_meters(crs: str, x: float, y: float) -> str | None:
    """Why a grid cannot be laid out at this point of this system, as the end of a sentence. None if it can."""
    from pyproj import Geod

    system = load(crs)
    if not system.is_projected:
        return "is in degrees, not meters"
    if system.axis_info[0].unit_conversion_factor != 1:
        return f"measures by the {system.axis_info[0].unit_name}, not the meter"
    if any(axis.direction == "west" for axis in system.axis_info):
        return "counts westward, not eastward"
    longitude, latitude = transform(crs, WGS84, [x, x + 100, x], [y, y, y + 100])
    if not np.isfinite([longitude, latitude]).all():
        return "has no place on Earth at these coordinates"
    ground = Geod(ellps="WGS84")
    meters = [ground.inv(longitude[0], latitude[0], longitude[end], latitude[end])[2] for end in (1, 2)]
    worst = max(meters, key=lambda length: abs(length - 100))
    if not math.isclose(worst, 100, abs_tol=100 * SCALE_TOLERANCE):
        return f"is not in true meters at these coordinates: 100 of its meters span {worst:.0f} on the ground"
    return None
