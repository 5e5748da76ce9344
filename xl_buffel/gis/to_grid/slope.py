"""Slope from elevations, by Horn's method."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.gis.request import METERS_PER_FOOT, Request, option
from xl_buffel.model.landscape import Grid

_LOWEST_GROUND, _HIGHEST_GROUND = -500, 8900
_COASTAL_METERS = 20
_RARE_METERS, _RARE_DEGREES = 4500, 35
"""A site this high, or this steep on average, is less likely than heights in feet."""
_CLIFF_DEGREES = 70


@dataclass(eq=False)
class Heights:
    """Turns a file's heights into meters and slopes, a strip at a time, and then judges all that it has seen."""

    request: Request
    meters_per_unit: float
    strips: Callable[[], Iterable[Grid]]
    """All the heights over the grid, for judging what a height of 0 means."""
    highest: float = 0.0
    zero_is_nodata: bool | None = None
    """None until a 0 is met."""

    def in_meters(self, heights: Grid) -> Grid:
        if self.zero_is_nodata is None and (heights == 0).any():
            self.zero_is_nodata = _zero_is_nodata(strip * self.meters_per_unit for strip in self.strips())
        return np.where((heights == 0) & bool(self.zero_is_nodata), np.nan, heights * self.meters_per_unit)

    def slopes(self, heights: Grid, width: float | Grid, height: float | Grid) -> Grid:
        """The slope in degrees of pixels with this width and height in meters."""
        meters = self.in_meters(heights)
        check_elevations(meters, self.request)
        self.highest = float(meters[~np.isnan(meters)].max(initial=self.highest))
        return slope_degrees(meters, width, height)

    def judge(self, slopes: Grid, states_a_unit: bool) -> None:
        """Warn of zeros that were dropped, and ask about the unit if feet would make a likelier site than meters."""
        name, mean = self.request.name, float(np.nanmean(slopes))
        if self.zero_is_nodata:
            self.request.warnings.append(
                f"{name} has elevations of 0 far below all its others, with no NoData value set. They were read as no "
                "data, not as cliffs."
            )
        if not states_a_unit and (self.highest > _RARE_METERS or mean > _RARE_DEGREES):
            in_feet = np.nanmean(np.degrees(np.arctan(np.tan(np.radians(slopes)) * METERS_PER_FOOT)))
            raise InputError(
                f"Are the heights of {name} in feet? It states no unit. In meters, the site would reach "
                f"{self.highest:,.0f} m, with a mean slope of {mean:.0f} degrees. In feet, that slope is "
                f"{in_feet:.0f} degrees.",
                f"If they are feet: {option('units', 'feet')}.",
                f"If they are meters: {option('units', 'meters')}.",
            )


def check_elevations(meters: Grid, request: Request) -> None:
    if (meters > _HIGHEST_GROUND).any():
        raise InputError(
            f"{request.name} reaches {np.nanmax(meters):,.0f} m, higher than any mountain. "
            f"If its elevations are in feet: {option('units', 'feet')}. If that value marks missing data, "
            "set it as the file's NoData value."
        )
    if (meters < _LOWEST_GROUND).any():
        raise InputError(
            f"{request.name} falls to {np.nanmin(meters):,.0f} m, lower than any land. "
            "If that value marks missing data, set it as the file's NoData value."
        )


def check_not_vertical(slopes: Grid, request: Request) -> None:
    """Refuse a site that is cliff throughout, unless the user has named the unit."""
    if request.kind.measure not in ("slope", "height") or not (mean := float(np.nanmean(slopes))) > _CLIFF_DEGREES:
        return
    fault = f"{request.name} gives a mean slope of {mean:.0f} degrees, and no site is cliff throughout."
    if request.settings.import_units in ("degrees", "meters", "feet"):
        request.warnings.append(f"{fault} Check the file, and the Slope sheet.")
    elif request.elevation:
        raise InputError(f"{fault} Check the file's coordinate system, and the unit of its heights. {option('units')}.")
    else:
        raise InputError(
            f"{fault} That happens when slope is worked out from a map in latitude and longitude. Import the "
            f'elevation model itself as "elevation" instead. If the values are percent: {option("units", "percent")}.'
        )


def _zero_is_nodata(strips: Iterable[Grid]) -> bool:
    """Whether the ground stays so far above 0 that a 0 must be a gap: by several times its steepest steps.

    Where land really comes down to the sea, some of it is nearly as low as the sea.
    """
    lowest, step = np.inf, 0.0
    for meters in strips:
        ground = np.where(meters == 0, np.nan, meters)
        steps = np.abs(np.concatenate([np.diff(ground, axis=axis).ravel() for axis in (0, 1)]))
        lowest = min(lowest, np.abs(ground[np.isfinite(ground)]).min(initial=np.inf))
        step = max(step, np.percentile(steps[np.isfinite(steps)], 95) if np.isfinite(steps).any() else 0)
        if lowest <= _COASTAL_METERS:
            return False
    return bool(3 * step < lowest < np.inf)


def slope_degrees(heights: Grid, width: float | Grid, height: float | Grid) -> Grid:
    """The slope of each pixel in degrees, given the pixels' size in the unit of `heights`.

    It is arctan √(east² + south²), where each gradient is a weighted mean over 3 × 3 pixels (Horn, 1981).
    Beside an edge or a gap, the differences that remain are used, so no ring of pixels is lost.

    >>> slope_degrees(np.array([[0.0, 10, 20], [0, 10, np.nan]]), 10, 10).round(3).tolist()
    [[45.0, 45.0, 45.0], [45.0, 45.0, nan]]
    """
    east, south = _rise_per_pixel(heights) / width, _rise_per_pixel(heights.T).T / height
    unknown = np.isnan(heights) | (np.isnan(east) & np.isnan(south))
    return np.where(unknown, np.nan, np.degrees(np.arctan(np.hypot(np.nan_to_num(east), np.nan_to_num(south)))))


def _rise_per_pixel(heights: Grid) -> Grid:
    """The mean of the six steps along the rows of each 3 × 3 window, with the middle row counted twice."""
    steps = np.diff(np.pad(heights, 1, constant_values=np.nan), axis=1)

    def window_sum(values: Grid) -> Grid:
        pairs = values[:, :-1] + values[:, 1:]
        return pairs[:-2] + 2 * pairs[1:-1] + pairs[2:]

    weight = window_sum(np.isfinite(steps).astype(float))
    return window_sum(np.nan_to_num(steps)) / np.where(weight > 0, weight, np.nan)
