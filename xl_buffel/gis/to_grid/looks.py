"""A year's survey records as looks: ground seen again some weeks later is not averaged with what was seen before."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from xl_buffel.gis.features import POLYGON, Shapes, as_patches
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import Imported, Request
from xl_buffel.gis.results import ImportedSurvey
from xl_buffel.gis.to_grid.overlay import cut_all
from xl_buffel.gis.to_grid.vector_import import Observed
from xl_buffel.ledger.events import Patch
from xl_buffel.model.landscape import Counts, Mask
from xl_buffel.model.limits import check_survey_count

SAME_LOOK_DAYS = 14
_MOST_LOOKS_A_YEAR = 4
"""The last takes in any later ones, with the newest record of each spot."""
_SAME_SPOT_METERS = 3
"""Plants counted this near to an earlier count are taken for the same plants, given a phone's GPS."""


def looks_in(found: Observed, request: Request) -> Iterator[ImportedSurvey]:
    """The looks of each year that the records hold, in date order."""
    years = found.years
    if request.settings.import_year and years.any():  # The year that the user gives is also that of the undated.
        years = np.full_like(years, request.settings.import_year)
    check_survey_count(len(np.unique(years)), request.shape, request.name)
    for year in np.unique(years).tolist():
        records, start = found.where(years == year), 0.0
        for standing, end in _revisits(records, request.frame):
            layer = standing.where((records.days < end) & ~shapely.is_empty(standing.shapes)).layer(request)
            yield _look(year, layer, records.where((records.days >= start) & (records.days < end)), request.frame)
            start = end


def _look(year: int, layer: Imported, own: Observed, place: Place) -> ImportedSurvey:
    """The part of a layer that a look's own records reach, with their dates and the outlines that held plants."""
    drawn, days = as_patches(own.shapes, own.patches), np.full(place.shape, -1)
    for pieces in cut_all(drawn, place):
        np.maximum.at(days.reshape(-1), pieces.cells, own.days[pieces.owners])
    assert layer.from_cover is not None
    grid = np.where(days >= 0, layer.grid, np.nan)
    look = ImportedSurvey(year or None, grid, (grid > 0) & layer.from_cover, (), ())
    if last := int(own.days.max()):
        look = replace(look, date=datetime.date.fromordinal(last), days=np.maximum(days, 0))
    held = (shapely.get_dimensions(drawn) == POLYGON) & (own.values > 0)
    return replace(look, patches=tuple(map(Patch, own.names[held], shapely.to_wkt(drawn[held], rounding_precision=2))))


def _revisits(found: Observed, place: Place) -> Iterator[tuple[Observed, float]]:
    """For each look: the records less the ground that was seen again by its end, and the day of the next look."""
    days = np.unique(found.days[found.days > 0])
    start, standing, count = 0, found, 1
    if len(days) and days[-1] - days[0] > SAME_LOOK_DAYS:
        drawn = as_patches(found.shapes, found.patches)
        tree, stands = shapely.STRtree(found.shapes), found.days > 0
        for day in days[days > days[0] + SAME_LOOK_DAYS]:
            ground = _ground_seen(found, drawn, found.days == day, place)
            seen, met = tree.query(ground)
            are_old = stands[met] & (found.days[met] < day - SAME_LOOK_DAYS)
            met = np.unique(met[are_old])
            after = _without_ground(standing, met, shapely.union_all(ground[np.unique(seen[are_old])]))
            changed = met[~shapely.equals_exact(standing.shapes[met], after.shapes[met])]
            if (found.days[changed] >= start).any() and count < _MOST_LOOKS_A_YEAR:
                yield standing, day
                start, count = day, count + 1
            standing, stands[changed] = after, ~shapely.is_empty(after.shapes[changed])
    yield standing, np.inf


def _ground_seen(found: Observed, drawn: Shapes, which: Mask, place: Place) -> Shapes:
    """A plot speaks for its whole cell, and a patch or a count only for where it lies."""
    drawn, is_count = drawn[which], found.is_count[which]
    is_spot = shapely.get_dimensions(drawn) != POLYGON
    plots = drawn[is_spot & ~is_count]
    cells = np.unique(np.concatenate([pieces.cells for pieces in cut_all(plots, place)]))
    (x, y), half = place.centers(*np.divmod(cells, place.columns)), place.cell_size / 2
    spots = shapely.buffer(drawn[is_spot & is_count], _SAME_SPOT_METERS, quad_segs=2)
    return np.concatenate([drawn[~is_spot], spots, shapely.box(x - half, y - half, x + half, y + half)])


def _without_ground(found: Observed, met: Counts, ground: shapely.Geometry) -> Observed:
    """A polygon keeps its part outside the ground. A point goes if the ground holds it, and so does a line."""
    shapes, values = found.shapes.copy(), found.values.copy()
    shapely.prepare(ground)
    areas, is_met = shapely.area(shapes[met]), shapely.intersects(ground, shapes[met])
    shapes[met[is_met & (areas == 0)]] = shapely.Point()
    for index in met[is_met & (areas > 0)]:
        rest = shapes[index].difference(ground)
        if (share := rest.area / shapes[index].area) < 0.99:
            shapes[index] = rest
            values[index] *= share if found.is_count[index] else 1
    return replace(found, shapes=shapes, values=values)
