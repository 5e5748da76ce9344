"""Which columns of a table say where its records lie."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NoReturn

import numpy as np
import shapely

from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import WGS84, squeeze
from xl_buffel.gis.features import Features, project
from xl_buffel.gis.headings import words
from xl_buffel.gis.meaning.columns import bare_numbers, distinct
from xl_buffel.gis.meaning.coordinate_columns import Axis, coordinate_pairs
from xl_buffel.gis.meaning.header import GRID_HEADINGS, grid_headings, holds_position
from xl_buffel.gis.meaning.positions import DETAIL, EAST, NORTH, axis_columns, placed_by, ways_to_place
from xl_buffel.gis.misplaced import distance_to_grid
from xl_buffel.gis.proposing.draft import Draft
from xl_buffel.gis.recipe import ColumnMeaning, Role
from xl_buffel.gis.request import Request, option

_OUTLINE, _IN_ONE_COLUMN = -0.5, 500
"""Ranks. An outline says more than the point beside it."""
_MANY_POINTS = re.compile(r"(?i)polygon|linestring|\d ?; ?-?\d+\.\d+ ")
_NEAR_METERS = 50_000


def position_columns(
    features: Features, told: Mapping[str, ColumnMeaning], request: Request
) -> dict[str, ColumnMeaning]:
    """Find the columns that place a table's records. Those of one way to place a record share a rank.

    `told` has the columns that the user or a known source has settled.
    """
    found = {
        heading: replace(column, unit=column.unit.casefold(), rank=_told_rank(column))
        for heading, column in told.items()
        if column.role == Role.POSITION
    }
    free = [heading for heading in features.columns if heading not in told]
    # An answer about one half of a pair leaves the other half to be found by its heading.
    halves = {h: c.unit for h, c in found.items() if c.is_answered and c.unit.partition(" ")[0] in (*EAST, *NORTH)}
    header = [*free, *halves.values()] if len(halves) == 1 else free
    for order, pair in enumerate(coordinate_pairs(header)):
        for axis, is_east in zip(pair, (True, False), strict=True):
            is_told = any(each.columns[0] >= len(free) for each in pair)
            # Pairs whose headings are equally plain are rivals, and have the same whole part.
            kind = 0 if words(header[pair[1].columns[0]]) - {"n", "north", "y"} and not axis.is_meters else 100
            rank = -2 if is_told else kind + len(words(header[pair[1].columns[0]])) + order / 100
            for column, part in zip(axis.columns, ("", " minutes", " seconds"), strict=False):
                if column < len(free):
                    unit = _axis_unit(axis, is_east, header[axis.columns[0]]) + part
                    found.setdefault(header[column], ColumnMeaning(header[column], Role.POSITION, unit, rank))
    for heading in sorted(set(free) - set(found)):
        values = distinct(features.columns[heading][:200]) or distinct(features.columns[heading])[:50]
        if values and 2 * sum(map(holds_position, values)) > len(values):
            order = sum(column.unit == "coordinates" for column in found.values())
            rank = _OUTLINE if any(_MANY_POINTS.search(str(cell)) for cell in values) else _IN_ONE_COLUMN
            found[heading] = ColumnMeaning(heading, Role.POSITION, "coordinates", rank + order / 100)
    by_coordinates = any(distinct(features.columns[heading]) for heading in found)
    # Beside coordinates, a survey's rows and columns may be those of its own plots. A log's are the grid's.
    if request.kind.is_log or not by_coordinates or request.place is None:
        for unit, heading in grid_headings(free, request).items():
            found[heading] = ColumnMeaning(heading, Role.POSITION, unit, DETAIL if unit == "block" else -3)
    if request.place is None and any(column.unit == "row" for column in found.values()):
        return {heading: column for heading, column in found.items() if column.unit in GRID_HEADINGS}
    for unit, names in (("datum", {"datum", "epsg", "srid"}), ("zone", {"zone", "utmzone"})):
        fitting = sorted(
            (h for h in free if words(h) & names and h not in found), key=lambda h: ("utm" not in h.lower(), h)
        )
        if fitting and by_coordinates and not any(column.unit == unit for column in found.values()):
            found[fitting[0]] = ColumnMeaning(fitting[0], Role.POSITION, unit, DETAIL)
    return found


def _told_rank(column: ColumnMeaning) -> float:
    ranks = {"datum": DETAIL, "zone": DETAIL, "block": DETAIL, "coordinates": -4, "row": -3, "column": -3}
    return ranks.get(column.unit.casefold(), math.floor(column.rank))


def _axis_unit(axis: Axis, is_east: bool, heading: str) -> str:
    names = EAST if is_east else NORTH
    if axis.negative:
        return f"{names[0]} {'west' if is_east else 'south'}"
    is_x_or_y = re.search("[xy]", squeeze(heading)) and "l" not in heading.lower()
    return names[1] if axis.is_meters else names[2] if is_x_or_y else names[0]


def check_positions(draft: Draft) -> None:
    """Raise a question if a table has no position, only half of one, or two that disagree."""
    if not draft.of(Role.POSITION):
        _look_for_position(draft)
    for at, way in enumerate(ways_to_place(draft)):
        if _is_whole(way) or any(column.doubt for column in way):
            continue
        if at == 0 or any(column.is_answered for column in way):
            draft.put(*(column.asking("is only half of a position", Role.NOT_USED) for column in way))
        else:
            draft.drop(way)
    for way, rival in itertools.combinations(ways_to_place(draft), 2):
        is_settled = not any(column.doubt for column in draft.of(Role.POSITION))
        if is_settled and math.floor(way[0].rank) == math.floor(rival[0].rank) and _disagree(way, rival, draft):
            doubts = dict.fromkeys(way, f"is one of several positions, with {quoted(rival[0].heading)}")
            doubts |= dict.fromkeys(rival, f"is one of several positions, with {quoted(way[0].heading)}")
            draft.ask_together(doubts, [{column: column.meaning for column in each} for each in (way, rival)])
    if any(column.doubt for column in draft.of(Role.POSITION)):
        raise draft.question()


def _is_whole(way: list[ColumnMeaning]) -> bool:
    units = {column.unit for column in way}
    return "coordinates" in units or {"row", "column"} <= units or all(axis_columns(way, on) for on in (EAST, NORTH))


def _disagree(way: list[ColumnMeaning], rival: list[ColumnMeaning], draft: Draft) -> bool:
    """Whether two positions lie over half a cell apart, for some record on the grid."""
    frame, both = (
        draft.request.frame,
        [placed_by(each, draft.features, draft, draft.request.unheard()) for each in (way, rival)],
    )
    known = ~shapely.is_missing(both[0].shapes) & ~shapely.is_missing(both[1].shapes)
    one, other = (project(each.where(known), frame.crs) for each in both)
    grid, apart = shapely.box(*frame.bounds), shapely.distance(one, other) > frame.cell_size / 2
    return bool((apart & (shapely.intersects(one, grid) | shapely.intersects(other, grid))).any())


def _look_for_position(draft: Draft) -> NoReturn:
    """Offer a pair of columns that would place the records near the grid, or else refuse the table."""
    features, request = draft.features, draft.request
    numbers = {
        heading: found
        for heading, cells in features.columns.items()
        if (found := bare_numbers(distinct(cells[:200]), features.decimal))
    }
    middles = {heading: np.median(found, keepdims=True) for heading, found in numbers.items()}
    large = [heading for heading, middle in middles.items() if abs(middle[0]) > 1e4 or middle[0] % 0.5][:20]
    place = request.place
    for east, north in itertools.permutations(large, 2):
        for crs, units in ((WGS84, ("longitude", "latitude")), (request.frame.crs, ("easting", "northing"))):
            if place and distance_to_grid(middles[east], middles[north], crs, place)[0] < _NEAR_METERS:
                for heading, unit in zip((east, north), units, strict=True):
                    draft.ask(ColumnMeaning(heading), "may be the position", unit)
                raise draft.question()
    request.answers.latest = draft.finished()  # So that the sheet offers each column a role.
    is_by_section = any(words(heading) & {"township", "twp", "trs", "plss"} for heading in features.columns)
    raise InputError(
        f"{request.name} has no coordinates, and "
        f"{'township, range and section' if is_by_section else 'the names of places'} are not read. Give it columns "
        "named Latitude and Longitude, Easting and Northing, or Row and Column. If it has such columns under other "
        "names, say which: " + option("columns", '"A=row; B=column"') + "."
    )
