"""A survey as looks at the ground: what is seen again some weeks later is not averaged with what was seen before."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xl_buffel.errors import InputError
from xl_buffel.gis.features import POLYGON, Shapes, as_patches
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import Imported, Request, option
from xl_buffel.gis.results import ImportedSurvey
from xl_buffel.gis.to_grid.boundary import read_shapes
from xl_buffel.gis.to_grid.overlay import covered_share, cut_all
from xl_buffel.gis.to_grid.vector_import import Observed
from xl_buffel.ledger.events import Patch
from xl_buffel.model.landscape import Counts, Mask
from xl_buffel.model.limits import MAX_SURVEYED_CELLS, MAX_SURVEYS
from xl_buffel.phrases import counted

SAME_LOOK_DAYS = 14
_MOST_LOOKS_A_YEAR = 4
"""The last takes in any later ones, with the newest record of each spot."""
_SAME_SPOT_METERS = 3
"""Plants counted this near to an earlier count are taken for the same plants, given a phone's GPS."""


def looks_in(parts: Sequence[tuple[Any, Request]]) -> list[ImportedSurvey]:
    """The looks that some files' parts hold, in date order. Undated ones of one year are laid over each other."""
    looks: list[ImportedSurvey] = []
    for part, request in parts:
        for look in _looks_in_records(part, request) if isinstance(part, Observed) else [_undated(part.layer(request))]:
            if looks and (looks[-1].year, looks[-1].date, look.date) == (look.year, None, None):
                old, gaps = looks.pop(), np.isnan(look.grid)
                grid, from_cover = np.where(gaps, old.grid, look.grid), np.where(gaps, old.from_cover, look.from_cover)
                look = replace(look, grid=grid, from_cover=from_cover, patches=old.patches + look.patches)
            looks.append(look)
    return sorted(looks, key=lambda look: (look.year or 0, look.date or datetime.date.min))


def with_searched_ground(looks: list[ImportedSurvey], path: Path, survey: Request) -> list[ImportedSurvey]:
    """The first look gains a 0 wherever half of a cell was searched and no look has a record."""
    if len({look.year for look in looks}) > 1:
        raise InputError(f"{survey.name} holds several years. Say when {path.name} was searched. {option('year')}.")
    request = Request(path.name, survey.spec, replace(survey.settings, import_layer=None), survey.shape)
    share = covered_share(read_shapes(path, request).shapes, request.frame)
    if not (share >= 0.5).any():
        raise InputError(f"{path.name} covers half of no cell. Give the outlines of the ground that was searched.")
    clean = (share >= 0.5) & np.isnan([look.grid for look in looks]).all(axis=0)
    survey.report.append(f"Took {counted(clean.sum(), 'cell')} of {path.name} with no record as none found.")
    survey.warnings += request.warnings
    first = looks[0]
    days = None if first.days is None else np.where(clean, first.days.max(), first.days)
    return [replace(first, grid=np.where(clean, 0, first.grid), days=days), *looks[1:]]


def _undated(layer: Imported, year: int | None = None) -> ImportedSurvey:
    assert layer.from_cover is not None
    return ImportedSurvey(year, layer.grid, (layer.grid > 0) & layer.from_cover, (), ())


def _looks_in_records(found: Observed, request: Request) -> Iterator[ImportedSurvey]:
    """The looks of each year that the records hold, in date order."""
    years = found.years
    if request.settings.import_year and years.any():  # The year that the user gives is also that of the undated.
        years = np.full_like(years, request.settings.import_year)
    _check_survey_count(len(np.unique(years)), request)
    for year in np.unique(years).tolist():
        records, start = found.where(years == year), 0.0
        for standing, end in _revisits(records, request.frame):
            told = request if end == np.inf else replace(request, report=[])  # The last look sums up the year.
            layer = standing.where((records.days < end) & ~shapely.is_empty(standing.shapes)).layer(told)
            if start:
                request.say_once(
                    f"Where ground was seen again over {SAME_LOOK_DAYS} days later in a year, both visits were kept. "
                    "Only the later one is in these counts."
                )
            yield _look(year, layer, records.where((records.days >= start) & (records.days < end)), request.frame)
            start = end


def _check_survey_count(years: int, request: Request) -> None:
    most = min(MAX_SURVEYS, MAX_SURVEYED_CELLS // math.prod(request.shape))
    if years > most:
        raise InputError(
            f"{request.name} would make {years:,} surveys, one a year, and a workbook of this size keeps at most "
            f"{most}. Nothing was added. Cut the file down to the recent years, or take one year. {option('year')}."
        )


def _look(year: int, layer: Imported, own: Observed, place: Place) -> ImportedSurvey:
    """The part of a layer that a look's own records reach, with their dates and the outlines that held plants."""
    drawn, days = as_patches(own.shapes, own.patches), np.full(place.shape, -1)
    for pieces in cut_all(drawn, place):
        np.maximum.at(days.reshape(-1), pieces.cells, own.days[pieces.owners])
    look = _undated(replace(layer, grid=np.where(days >= 0, layer.grid, np.nan)), year or None)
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
