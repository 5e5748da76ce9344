"""Where each record of a table lies: by coordinates in two columns or one, by WKT, or by row and column."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from xl_buffel.cells import CellValue, UnreadableError, quoted, tidy, to_number
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import WGS84, crs_name, datum_crs, load, parse_crs, utm_crs
from xl_buffel.gis.features import Features, is_void, objects
from xl_buffel.gis.headings import spaced
from xl_buffel.gis.meaning.coordinate_columns import Axis, parse_position
from xl_buffel.gis.meaning.header import CELL_NAME, GEOJSON, ODK, WKT
from xl_buffel.gis.recipe import ColumnMeaning, Recipe, Role
from xl_buffel.gis.request import Request, listed, option
from xl_buffel.gis.tracks import path
from xl_buffel.layer_cells import PROBLEMS_SHOWN
from xl_buffel.phrases import counted

EAST, NORTH = ("longitude", "easting", "x"), ("latitude", "northing", "y")
DETAIL = 900
"""The rank of a column, such as a datum, that places nothing by itself."""


def ways_to_place(recipe: Recipe) -> list[list[ColumnMeaning]]:
    """The groups of columns that each place a record, such as a latitude and a longitude, the most trusted first."""
    columns = [column for column in recipe.of(Role.POSITION) if column.rank != DETAIL]
    return [list(group) for _, group in itertools.groupby(columns, lambda column: column.rank)]


def locate(features: Features, recipe: Recipe, request: Request) -> Features:
    """The records with their shapes, each from the first way that places it. One that nothing places has None."""
    ways = ways_to_place(recipe)
    placed = replace(features, shapes=objects([None] * len(features)), systems=objects([None] * len(features)))
    for at, way in enumerate(ways):
        if not (left := shapely.is_missing(placed.shapes)).any():
            break
        found, before = placed_by(way, features.where(left), recipe, request), ways[at - 1][0]
        placed.shapes[left], placed.systems[left] = found.shapes, found.systems
        stood_in = ~shapely.is_missing(found.shapes)
        if stood_in.any() and not left.all() and way[0].unit == before.unit and before.rank > 0:
            request.warnings.append(
                f"{quoted(before.heading)} is blank in {found.name_records(stood_in)}, so "
                f"{quoted(way[0].heading)} placed them. Check that it means the same spot."
            )
    if shapely.is_missing(placed.shapes).all() and ways and not recipe.places_by("block"):
        north_first = sorted(ways[-1], key=lambda column: column.unit.partition(" ")[0] not in (*NORTH, "row"))
        held = " and ".join(quoted(features.columns[column.heading][0] or "") for column in north_first)
        raise InputError(
            f"{request.name} holds no readable coordinates: {features.noun} {features.numbers[0]} has {held}. "
            "Write them like 32.2178 and -111.0075, like 32 13.07 N and 111 0.45 W, or as UTM meters."
        )
    return placed


def axis_columns(way: list[ColumnMeaning], names: tuple[str, ...]) -> list[ColumnMeaning]:
    """The columns of the EAST or the NORTH coordinate: its own, then any for minutes and seconds."""
    own = [column for column in way if column.unit.partition(" ")[0] in names]
    return sorted(own, key=lambda column: (column.unit.endswith("s"), column.unit))


def placed_by(way: list[ColumnMeaning], features: Features, recipe: Recipe, request: Request) -> Features:
    """The records with the shapes that one group of columns gives them."""
    units = {column.unit: column.heading for column in way}
    if "row" in units and "column" in units:
        cells = zip(features.columns[units["row"]], features.columns[units["column"]], strict=True)
        return _by_cell(list(cells), features, request)
    if "coordinates" in units:
        titles = [units["coordinates"]]
        texts = [cell if isinstance(cell, str) else "" for cell in features.columns[titles[0]]]
        if any(named := [CELL_NAME.fullmatch(text) for text in texts]):
            pairs = [match.groups() if match else (text, text) for match, text in zip(named, texts, strict=True)]
            return _by_cell(pairs, features, request)
        east_first = bool(re.search(r"\b(lon|lng|x).*(lat|y)", spaced(titles[0])))
        shapes, stated = map(objects, zip(*(_in_one_cell(text, east_first) for text in texts), strict=True))
    else:
        east, north = axis_columns(way, EAST), axis_columns(way, NORTH)
        titles, x, y = [east[0].heading, north[0].heading], _coordinate(east, features), _coordinate(north, features)
        has_fix = np.isfinite(x + y) & (x != 0) & (y != 0)  # a GPS without a fix writes 0
        shapes, stated = np.where(has_fix, shapely.points(x, y), np.array(None)), objects([""] * len(x))
    features = replace(features, shapes=shapes, systems=objects([None] * len(features)))
    if (known := ~shapely.is_missing(shapes)).any():
        features.systems[known] = _systems(features.where(known), stated[known], titles, recipe, request)
    return features


def _systems(
    features: Features, stated: Iterable[str], titles: list[str], recipe: Recipe, request: Request
) -> list[str]:
    """Each record's coordinate system, from its datum and zone, the user's choice, or the grid.

    `stated` is any system or UTM zone that stands in one cell with the coordinates, and `titles` are their headings.
    """
    place = request.require_place()
    given, grid_zone = request.given_crs(place.north), str(load(place.utm_crs).utm_zone)
    headings = {column.unit: column.heading for column in recipe.of(Role.POSITION)}
    datums, zones = (
        ["" if is_void(cell) else tidy(str(cell)) for cell in features.columns.get(heading, [None] * len(features))]
        for heading in (headings.get("datum", ""), headings.get("zone", ""))
    )
    in_title = re.search(r"(?i)(nad|wgs)[ _]?\d+", " ".join(titles))
    unknown_datums, assumed = Counter[str](), Counter[str]()

    def system(own: str, datum_text: str, zone_text: str, in_degrees: bool, count: int) -> str:
        coded = parse_crs(datum_text) if re.fullmatch(r"(?i)(epsg:? ?)?\d{4,5}", datum_text) else None
        if ":" in own or (coded and load(coded).is_geographic == in_degrees):
            return own if ":" in own else str(coded)
        if datum_text and not datum_crs(datum_text):
            unknown_datums[datum_text] += count
        datum = datum_crs(datum_text) or (datum_crs(in_title[0]) if in_title else None)
        chosen = given if given and load(given).is_geographic == in_degrees else None
        if in_degrees:
            return datum or chosen or WGS84
        is_utm = bool(own) or "utm" in f"{headings.get('zone')} {zone_text}".lower()
        zone = _zone_in(own or zone_text, None if is_utm else int(grid_zone[:-1]))
        if chosen and not (zone and is_utm):
            return chosen
        if not datum and chosen and (geodetic := load(chosen).geodetic_crs):
            datum = geodetic.to_string()
        # The S of "12S" may be a hemisphere or a latitude band, so the grid's hemisphere decides.
        found = (
            utm_crs(zone or int(grid_zone[:-1]), grid_zone.endswith("S"), datum or WGS84)
            if zone or datum
            else place.crs
        )
        if not zone:
            assumed[found] += count
        return found

    are_degrees = (np.abs(shapely.bounds(features.shapes)) <= 360).all(axis=1).tolist()
    cases = list(zip(stated, datums, zones, are_degrees, strict=True))
    by_case = {case: system(*case, count) for case, count in Counter(cases).items()}
    systems = [by_case[case] for case in cases]
    counts = ", ".join(f"{count:,} in {crs_name(crs)}" for crs, count in Counter(systems).most_common())
    request.report.append(f"Took coordinates from {' and '.join(map(quoted, titles))}: {counts}.")
    if unknown_datums:
        request.warnings.append(
            f"The datum of {counted(unknown_datums.total(), 'record')} is not one that is known here "
            f"({listed(unknown_datums)}), so it was passed over. WGS84, NAD83 and NAD27 are known."
        )
    request.warnings += [
        f"No UTM zone is given for {counted(count, 'record')}, so {crs_name(crs)} was assumed. "
        f"If that is wrong: {option('crs')}."
        for crs, count in assumed.items()
    ]
    return systems


def _zone_in(text: str, near: int | None) -> int | None:
    """The UTM zone that a cell names. A column called just "Zone" may number management zones, so give `near`."""
    match = re.fullmatch(r"(?i)(?:utm|zone|\s)*([0-9]{1,2})(?:\.0)?\s*[a-z]*", text)
    zone = int(match[1]) if match else 0
    return zone if 1 <= zone <= 60 and (near is None or abs(zone - near) <= 1) else None


def _coordinate(columns: list[ColumnMeaning], features: Features) -> np.ndarray:
    """Each record's value on one axis, or NaN."""
    unit = columns[0].unit
    axis = Axis(tuple(range(len(columns))), unit in ("easting", "northing"), unit.endswith(("west", "south")))
    rows = zip(*(features.columns[column.heading] for column in columns), strict=True)
    return np.array([axis.read(row, features.decimal) for row in rows], dtype=float)


def _in_one_cell(text: str, east_first: bool) -> tuple[Any, str]:
    """The shape, and any UTM zone or coordinate system that comes with it."""
    if wkt := WKT.match(text):
        shape = shapely.from_wkt(wkt[2], on_invalid="ignore")
        return None if shape is None or shape.is_empty else shape, (wkt[1] and parse_crs(wkt[1])) or ""
    if GEOJSON.fullmatch(text):
        return shapely.from_geojson(text, on_invalid="ignore"), ""
    if ODK.fullmatch(text):
        points = [tuple(map(float, point.split()[1::-1])) for point in text.strip("; ").split(";")]
        return shapely.Polygon(points) if len(points) > 3 and points[0] == points[-1] else path(points), ""
    position = parse_position(text, east_first)
    return (shapely.Point(position[:2]), position[2]) if position and all(position[:2]) else (None, "")


def _by_cell(pairs: Sequence[Sequence[CellValue]], features: Features, request: Request) -> Features:
    """Place each record in the middle of the cell that its row and column name.

    A number off the grid is refused, not skipped: the table may count from 0, or be for another grid.
    """
    frame, problems = request.frame, []
    cells = np.full((len(pairs), 2), np.nan)
    for index, pair in enumerate(pairs):
        for axis, noun in enumerate(("row", "column")) if not all(map(is_void, pair)) else ():
            try:
                cells[index, axis] = number = to_number(None if is_void(pair[axis]) else pair[axis])
                if not (number.is_integer() and 1 <= number <= frame.shape[axis]):
                    raise UnreadableError(f"holds {quoted(number)}")
            except UnreadableError as error:
                problems.append(
                    f"{request.name}, {features.noun} {features.numbers[index]}: the {noun} {error}. "
                    f"Enter a {noun} of the grid, from 1 to {frame.shape[axis]:,}."
                )
    refuse(problems, request)
    known = ~np.isnan(cells[:, 0])
    if known.any():
        request.report.append(f"Placed {known.sum():,} by row and column, counted from 1 at the north-west corner.")
    shapes = shapely.points(*frame.centers(*(cells - 1).T))
    shapes[~known] = None
    return replace(features, shapes=shapes, systems=objects([frame.crs] * len(features)))


def refuse(problems: list[str], request: Request) -> None:
    """Raise InputError with the first few problems, if there are any."""
    if len(problems) > PROBLEMS_SHOWN:
        problems = [
            *problems[:PROBLEMS_SHOWN],
            f"{request.name} has {len(problems) - PROBLEMS_SHOWN:,} more to correct.",
        ]
    if problems:
        raise InputError(*problems)
