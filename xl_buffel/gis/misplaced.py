"""Why a file's coordinates miss the grid: each usual slip is undone in turn, to see which one brings them home."""

from collections.abc import Iterator

import numpy as np
from pyproj import Geod

from xl_buffel.errors import InputError
from xl_buffel.gis.crs import WGS84, crs_name, load, transform, utm_crs
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import NothingToUse, Request, option
from xl_buffel.model.landscape import Grid

_NEAR_METERS = 2000
_SYSTEMS_TRIED = 24


def distance_to_grid(x: Grid, y: Grid, crs: str, place: Place) -> Grid:
    east, north = transform(crs, place.crs, x, y)
    left, bottom, right, top = place.bounds
    distance = np.hypot(east - np.clip(east, left, right), north - np.clip(north, bottom, top))
    return np.where(np.isfinite(distance), distance, np.inf)


def likely_slip(x: Grid, y: Grid, crs: str, place: Place) -> tuple[int, str] | None:
    """How many far-off points one slip explains, and its cause and remedy."""
    far = distance_to_grid(x, y, crs, place) > 5 * _NEAR_METERS
    for cause, east, north, system in _slips(x[far], y[far], crs, place):
        if count := int((distance_to_grid(east, north, system, place) <= _NEAR_METERS).sum()):
            return count, cause
    return None


def off_the_grid(x: Grid, y: Grid, crs: str, place: Place, request: Request) -> InputError:
    if slip := likely_slip(x, y, crs, place):
        return NothingToUse(f"{request.name} misses the grid. {slip[1]}")
    if not load(crs).is_geographic and (other := _likely_system(x, y, place)):
        return NothingToUse(
            f"{request.name} misses the grid. Its coordinates fit {crs_name(other)}, not {crs_name(crs)}. Correct "
            f"the system that the file states. If it states none: {option('crs', other)}."
        )
    latitude, longitude = place.latitude_longitude((place.rows - 1) / 2, (place.columns - 1) / 2)
    middle = np.full(len(x), longitude), np.full(len(x), latitude)
    nearest = np.nanmin([np.inf, *np.ravel(Geod(ellps="WGS84").inv(*middle, *transform(crs, WGS84, x, y))[2])])
    away = f"it lies {nearest / 1000:,.1f} km from there" if np.isfinite(nearest) else "it lies nowhere on Earth"
    return NothingToUse(
        f"{request.name} misses the grid, whose middle is at latitude {latitude:.4f}, longitude {longitude:.4f}. "
        f"Read as {crs_name(crs)}, {away}. Check that it is the right file, and that both it and the workbook have "
        "the right coordinate system."
    )


def _likely_system(x: Grid, y: Grid, place: Place) -> str | None:
    """A system that fits the points: Web Mercator, or one made for this spot, such as a state plane zone."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    latitude, longitude = map(float, place.latitude_longitude(place.rows / 2, place.columns / 2))
    spot = AreaOfInterest(longitude, latitude, longitude, latitude)
    local = query_crs_info("EPSG", PJType.PROJECTED_CRS, spot, contains=True)
    # The same zone comes in many datums. Those in common use go first, and the smallest zones first among them.
    local.sort(
        key=lambda info: (
            not info.name.startswith(("NAD83 /", "GDA2020 /", "NAD27 /")),
            info.name.startswith("NAD27"),
            info.area_of_use.east - info.area_of_use.west if info.area_of_use else 360,
        )
    )
    step = max(1, len(x) // 20_000)
    for system in ("EPSG:3857", *(f"EPSG:{info.code}" for info in local[:_SYSTEMS_TRIED])):
        if (distance_to_grid(x[::step], y[::step], system, place) <= _NEAR_METERS).any():
            return system
    return None


def _slips(x: Grid, y: Grid, crs: str, place: Place) -> Iterator[tuple[str, Grid, Grid, str]]:
    system = load(crs)
    correct = "Correct the system that the file states. If it states none:"
    relabel = f"{correct} {option('crs')}."
    if system.is_geographic:
        swapped = "Latitude and longitude are swapped"
        yield f"{swapped}. Exchange the two.", y, x, crs
        yield "Longitudes have the wrong sign. West of Greenwich they need a minus sign, or a W.", -x, y, crs
        yield "Latitudes have the wrong sign. South of the equator they need a minus sign, or an S.", x, -y, crs
        yield "Latitudes and longitudes both have the wrong sign. South and west are negative.", -x, -y, crs
        yield f"{swapped}, and the longitudes lack their minus sign. Correct both.", -y, x, crs
        yield f"{swapped}, and the latitudes have the wrong sign. Correct both.", y, -x, crs
    else:
        yield "Easting and northing are swapped. Exchange the two.", y, x, crs
        yield f"Its coordinates are degrees, not {crs_name(crs)}. {correct} {option('crs', WGS84)}.", x, y, WGS84
    for other in (place.crs, place.utm_crs):
        yield f"Its coordinates fit {crs_name(other)}, not {crs_name(crs)}. {relabel}", x, y, other
    if system.utm_zone:
        zone, south = int(system.utm_zone[:-1]), system.utm_zone.endswith("S")
        for neighbor in ((zone - 2) % 60 + 1, zone % 60 + 1):
            cause = f"Its coordinates would fit in UTM zone {neighbor}, not {zone}. {relabel}"
            yield cause, x, y, utm_crs(neighbor, south)
