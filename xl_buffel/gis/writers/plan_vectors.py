"""The plan as shapes: for a GIS, for Google Earth (KML and KMZ), and for a handheld GPS (GPX)."""

import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from lxml.builder import E

from xl_buffel.gis.crs import WGS84
from xl_buffel.gis.features import Shapes, objects
from xl_buffel.gis.files import GPX_OUTLINE as GPX_OUTLINE
from xl_buffel.gis.files import PLAN_GUIDE
from xl_buffel.gis.place import Place
from xl_buffel.gis.writers import shape_files
from xl_buffel.gis.writers.map_style import REASON_COLORS
from xl_buffel.gis.writers.plan_table import (
    RESERVE,
    Table,
    all_blocks,
    block_table,
    cell_table,
    day_table,
    day_title,
    days_in,
    is_reserve,
    method_number,
    percent,
    plan_title,
    records,
    team_of,
)
from xl_buffel.gis.writers.shape_files import Element, ShapeLayer, kml, placemark, reprojected, serialized, xml_text
from xl_buffel.model.overrides import excluded_cells
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.work_order import Block, WorkCell, WorkOrder

_WHOLE = ("row", "column", "block", "crew", "cells", "order", "checks", "day", "people")
_TEXT = ("reason", "utm_zone", "status", "method", "why")
_IN_KML = {"density": "{:.4g}", "slope": "{:.1f}"}
_IN_KML |= dict.fromkeys(("hours", "dollars", "acres", "work_h", "walking_h"), "{:.2f}")
# By method: the color and width of a cell's edge in KML, and the shape of its symbol on a Garmin.
_EDGES = (("#FFFFFF", 1.5), ("#000000", 3), ("#FFE600", 4.5), ("#0B2F94", 6))
_SYMBOLS = ("Flag", "Diamond", "Triangle", "Square", "Oval", "Rectangle")
_ROUTE_STYLE, _EXCLUDED_STYLE = f"{PLAN_GUIDE}_route", f"{PLAN_GUIDE}_excluded"


def outlines(order: WorkOrder, place: Place, crs: str) -> tuple[Shapes, Shapes]:
    """The cells' squares and the blocks' outlines, counterclockwise, in the order of the tables."""
    cells = _squares(np.array([(cell.row, cell.column) for cell in order.working_order]).reshape(-1, 2))
    ends = np.cumsum([len(block.cells) for block in all_blocks(order)], dtype=int)
    merged = [shapely.multipolygons(shapely.get_parts(shapely.union_all(own))) for own in np.split(cells, ends)[:-1]]
    return _on_the_ground(cells, place, crs), _on_the_ground(objects(merged), place, crs)


def _routes(order: WorkOrder, place: Place, crs: str) -> Shapes:
    """Each day's walk as a line, from its parking place and back to it."""
    lines = [shapely.LineString(np.fliplr([*day.route, day.parking])) for day in days_in(order)]
    return _on_the_ground(shapely.remove_repeated_points(objects(lines)), place, crs)


def _excluded_ground(order: WorkOrder, place: Place) -> dict[str, Any]:
    """The outline in degrees of the no-treat cells and of the no-spray cells, by name, if there are any."""
    found = {}
    for name, cells in excluded_cells(order.landscape.overrides, order.settings.method_names).items():
        if cells.any():
            merged = shapely.simplify(shapely.coverage_union_all(_squares(np.argwhere(cells))), 0)
            found[name] = _on_the_ground(objects([merged]), place, WGS84)[0]
    return found


def _squares(cells: np.ndarray) -> Shapes:
    """A square for each pair of row and column. Its x is the column and its y the row, so neighbors meet exactly."""
    return shapely.box(cells[:, 1] - 0.5, cells[:, 0] - 0.5, cells[:, 1] + 0.5, cells[:, 0] + 0.5)


def _on_the_ground(shapes: Shapes, place: Place, crs: str) -> Shapes:
    """Put shapes whose x is a column and whose y is a row into a coordinate system."""
    placed = shapely.transform(shapes, lambda columns, rows: place.centers(rows, columns), interleaved=False)
    return reprojected(placed, place.crs, crs)


def write_geojson(path: Path, order: WorkOrder, place: Place) -> None:
    cells = ShapeLayer("cells", "Polygon", outlines(order, place, place.crs)[0], place.crs, cell_table(order, place))
    shape_files.write_geojson(path, plan_title(order), cells)


def write_geopackage(path: Path, order: WorkOrder, place: Place) -> None:
    shape_files.write_geopackage(path, plan_title(order), *_layers(order, place))


def write_shapefiles(path: Path, order: WorkOrder, place: Place) -> None:
    shape_files.write_shapefiles(path, plan_title(order), *_layers(order, place))


def _layers(order: WorkOrder, place: Place) -> Iterator[ShapeLayer]:
    """The cells, blocks and days. The reserve has layers of its own, so that a sum of `cells` is the plan's."""
    cells, blocks = outlines(order, place, place.crs)
    layers = [
        ("cells", "Polygon", cells, cell_table(order, place)),
        ("blocks", "MultiPolygon", blocks, block_table(order, place)),
    ]
    if days_in(order):
        layers.append(("days", "LineString", _routes(order, place, place.crs), day_table(order, place)))
    for name, kind, shapes, table in layers:
        types = [np.int32 if key in _WHOLE else object if key in _TEXT else float for key in table]
        spare = np.array([status == RESERVE for status in table["status"]], dtype=bool)
        for title, own in [(name, ~spare), (f"{RESERVE}_{name}", spare)][: 1 + spare.any()]:
            part = {key: list(compress(values, own)) for key, values in table.items()}
            yield ShapeLayer(title, kind, shapes[own], place.crs, part, types)


def write_kml(path: Path, order: WorkOrder, place: Place) -> None:
    path.write_bytes(_kml(order, place))


def write_kmz(path: Path, order: WorkOrder, place: Place) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), _kml(order, place), zipfile.ZIP_DEFLATED)


def _kml(order: WorkOrder, place: Place) -> bytes:
    styles: dict[str, Element] = {}
    folders: dict[str, list[Element]] = {"Cells": [], "Blocks": [], "Reserve": [], "Days": [], "Keep out": []}

    def add(folder: str, name: str, shape: Any, facts: dict[str, Any], style: str = "") -> None:
        texts = {key: _IN_KML.get(key, "{}").format(value) for key, value in facts.items()}
        folders[folder].append(placemark(name, shape, texts, style))

    shapes = outlines(order, place, WGS84)[0]
    for (block, cell), facts, square in zip(_cells(order), records(cell_table(order, place)), shapes, strict=True):
        style, spare = _cell_style(cell, block, order), is_reserve(block, order)
        styles[style.get("id")] = style
        name = f"Row {facts['row']}, column {facts['column']}"
        add("Reserve" if spare else "Cells", name, square, facts, style.get("id"))
    for block, facts in zip(all_blocks(order), records(block_table(order, place)), strict=True):
        middle = shapely.Point(facts["longitude"], facts["latitude"])
        add("Reserve" if is_reserve(block, order) else "Blocks", _block_name(block, order), middle, facts)
    routes = _routes(order, place, WGS84)
    for day, facts, route in zip(days_in(order), records(day_table(order, place)), routes, strict=True):
        add("Days", f"{day_title(day, order)} route", route, facts, _ROUTE_STYLE)
        add("Days", f"{day_title(day, order)} parking", shapely.get_point(route, 0), facts, _ROUTE_STYLE)
    for name, ground in _excluded_ground(order, place).items():
        add("Keep out", name, ground, {}, _EXCLUDED_STYLE)
    guides = _style(_ROUTE_STYLE, "#C2185B", 4, "#000000", "00"), _style(_EXCLUDED_STYLE, "#B3261E", 2, "#B3261E", "50")
    filled = (E.Folder(E.name(name), *marks) for name, marks in folders.items() if marks or name in ("Cells", "Blocks"))
    return kml(plan_title(order), *styles.values(), *guides, *filled)


def _cell_style(cell: WorkCell, block: Block, order: WorkOrder) -> Element:
    """A cell's look in KML. The fill tells why, and is all but clear for the reserve. The edge tells the method."""
    method, spare = method_number(block, order), is_reserve(block, order)
    name = cell.reason.name.lower() + (f"_{method}" if method > 1 else "") + (f"_{RESERVE}" if spare else "")
    edge, width = _EDGES[(method - 1) % len(_EDGES)]
    return _style(name, edge, width, REASON_COLORS[cell.reason], "18" if spare else "90")


def _style(name: str, edge: str, width: float, fill: str, opacity: str) -> Element:
    """A KML style, from colors written as #RRGGBB and the fill's opacity from 00 to ff."""
    edge, fill = (f"{rgb[5:7]}{rgb[3:5]}{rgb[1:3]}".lower() for rgb in (edge, fill))  # KML has blue first.
    line = E.LineStyle(E.color(f"ff{edge}"), E.width(str(width)))
    return E.Style(line, E.PolyStyle(E.color(opacity + fill)), id=name)


def write_gpx(path: Path, order: WorkOrder, place: Place) -> None:
    """Write a waypoint for each cell and parking place, a route for each day, and a track around each block."""
    cells = zip(_cells(order), records(cell_table(order, place)), strict=True)
    points, routes, tracks = [_cell_waypoint(block, cell, facts, order) for (block, cell), facts in cells], [], []
    for day, line in zip(days_in(order), _routes(order, place, WGS84), strict=True):
        title, (x, y) = day_title(day, order), line.coords[0]
        about = f"Parking for {title.lower()}"
        points.append(_waypoint(x, y, f"P{day.number}", about, about, "Parking Area", PLAN_GUIDE))
        routes.append(E.rte(E.name(title), E.type(PLAN_GUIDE), *(_point("rtept", x, y) for x, y in line.coords)))
    names = [_block_name(block, order) for block in all_blocks(order)]
    blocks = zip(names, outlines(order, place, WGS84)[1], strict=True)
    for name, outline in (*blocks, *_excluded_ground(order, place).items()):
        rings = shapely.get_rings(shapely.get_parts(outline))
        segments = (E.trkseg(*(_point("trkpt", x, y) for x, y in ring.coords)) for ring in rings)
        tracks.append(E.trk(E.name(xml_text(name)), E.type(GPX_OUTLINE), *segments))
    _write_gpx(path, plan_title(order), [*points, *routes, *tracks])


def _cell_waypoint(block: Block, cell: WorkCell, facts: dict[str, Any], order: WorkOrder) -> Element:
    """A cell as a GPS shows it. Its name is short, since a GPS cuts long ones."""
    name, reason, color, kind = f"B{block.number} R{facts['row']}C{facts['column']}", facts["reason"], "Green", ""
    if cell.reason == Reason.CHECK:
        name, reason, color = f"{name}?", f"{reason}, {percent(cell.chance)} chance", "Blue"
    if is_reserve(block, order):
        name, color, kind = f"{name} res", "Red", RESERVE
    note = f"{cell.hours:.1f} h. {reason}."
    about = f"{_block_name(block, order)}, row {facts['row']}, column {facts['column']}: {note} {block.why}".strip()
    symbol = f"{_SYMBOLS[(method_number(block, order) - 1) % len(_SYMBOLS)]}, {color}"
    return _waypoint(facts["longitude"], facts["latitude"], name, note, about, symbol, kind)


def write_waypoints(path: Path, title: str, points: Table) -> None:
    """Write the rows of a `point_table` as GPX."""
    marks = []
    for facts in records(points):
        about = f"Row {facts['row']:g}, column {facts['column']:g}: {facts['note']}"
        marks.append(_waypoint(facts["longitude"], facts["latitude"], facts["name"], facts["note"], about, "Pin, Blue"))
    _write_gpx(path, title, marks)


def _write_gpx(path: Path, title: str, content: Sequence[Element]) -> None:
    about = {"xmlns": "http://www.topografix.com/GPX/1/1", "version": "1.1", "creator": "xl-buffel"}
    path.write_bytes(serialized(E.gpx(E.metadata(E.name(xml_text(title))), *content, **about)))


def _waypoint(x: float, y: float, name: str, note: str, about: str, symbol: str, kind: str = "") -> Element:
    texts = {"name": name, "cmt": note, "desc": about, "sym": symbol, "type": kind}
    return _point("wpt", x, y, *(E(tag, xml_text(text)) for tag, text in texts.items() if text))


def _point(tag: str, longitude: float, latitude: float, *content: Element) -> Element:
    return E(tag, *content, lat=f"{latitude:.8f}", lon=f"{longitude:.8f}")


def _cells(order: WorkOrder) -> list[tuple[Block, WorkCell]]:
    return [(block, cell) for block in all_blocks(order) for cell in block.cells]


def _block_name(block: Block, order: WorkOrder) -> str:
    name = f"{'Reserve block' if is_reserve(block, order) else 'Block'} {block.number}"
    if block.day:
        name += f", day {block.day}"
    if method_number(block, order) > 1:
        return f"{name}, {team_of(block, order)}"
    return f"{name}, crew {block.crew}" if order.settings.crews > 1 else name


WRITERS: dict[str, Callable[[Path, WorkOrder, Place], None]] = {
    ".kml": write_kml,
    ".kmz": write_kmz,
    ".gpx": write_gpx,
    ".geojson": write_geojson,
    ".gpkg": write_geopackage,
    ".zip": write_shapefiles,
}
