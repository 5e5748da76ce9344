"""GeoJSON, Esri JSON and Overpass JSON as features. GDAL never sees the file, since it would fetch a link in it."""

import datetime
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import WGS84, parse_crs
from xl_buffel.gis.features import Features, objects
from xl_buffel.gis.files import check_row_count, damaged
from xl_buffel.gis.readers.delimited import read_text
from xl_buffel.gis.readers.vector_file import plain_cell, with_labels
from xl_buffel.gis.request import Request
from xl_buffel.gis.tracks import FOLDER, Fix, Item, features_of

_KIND = "GeoJSON or Esri JSON"
_MALFORMED = (ShapelyError, ValueError, TypeError, AttributeError, LookupError, OverflowError, RecursionError)
_OSM_AREAS = {"amenity", "area", "building", "landuse", "leisure", "natural"}
_ESRI_KINDS = {"x": "Point", "points": "Multipoint", "paths": "Polyline", "rings": "Polygon"}


def json_records(path: Path, request: Request) -> Features:
    """Each fix of a line that has times is a record of its own."""
    try:
        document = json.loads(read_text(path, request))
    except json.JSONDecodeError as error:
        raise InputError(f"{request.name} is not valid GeoJSON at line {error.lineno}. Export it again.") from error
    except (RecursionError, ValueError) as error:
        raise damaged(request.name, _KIND) from error
    if isinstance(_members(document).get("elements"), list):
        document = {"features": _overpass_features(document["elements"], request)}
    if not _members(document).keys() & {"type", "features"} or document.get("type") == "Topology":
        raise InputError(f"{request.name} is JSON, but not {_KIND}. Export it as GeoJSON.")
    if "features" in document or document["type"] == "FeatureCollection":
        items = document.get("features")
    else:
        items = [document if document["type"] == "Feature" else {"geometry": document}]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise damaged(request.name, _KIND)
    check_row_count(len(items), request)
    if any(_members(part).get("exceededTransferLimit") for part in (document, document.get("properties"))):
        request.warnings.append(f"{request.name} says that the server cut it short. Download the rest as well.")
    if "geometryType" in document or any("attributes" in item for item in items):
        return _esri_records(document, items, request)
    found = [_item(item) for item in _with_folders(items)]
    return features_of(found, _geojson_crs(document, found))


def _members(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _cells(members: Any) -> dict[str, CellValue]:
    """OpenStreetMap's tools keep the columns one level down, under "tags"."""
    nested = _members(_members(members).get("tags"))
    left_out = ("coordTimes", "tags") if nested else ("coordTimes",)
    return {name: plain_cell(value) for name, value in (nested | _members(members)).items() if name not in left_out}


def _overpass_features(elements: list[Any], request: Request) -> list[dict[str, Any]]:
    """OpenStreetMap's ways and tagged nodes, as GeoJSON. A way has its own positions, or the numbers of its nodes."""
    features = []
    try:
        nodes = {each["id"]: each for each in elements if each["type"] == "node"}
        for each in elements:
            tags = each.get("tags", {})
            if each["type"] == "way":
                known = each.get("geometry") or [nodes.get(node) for node in each.get("nodes", ())]
                points = [[point["lon"], point["lat"]] for point in known if point]
                is_area = points[:1] == points[-1:] and tags.keys() & _OSM_AREAS
                kind, coordinates = ("Polygon", [points]) if is_area else ("LineString", points)
                features.append({"properties": tags, "geometry": {"type": kind, "coordinates": coordinates}})
            elif tags:  # A relation has no position, and so is counted as skipped.
                point = {"type": "Point", "coordinates": [each["lon"], each["lat"]]} if "lon" in each else None
                features.append({"properties": tags, "geometry": point})
    except _MALFORMED as error:
        raise InputError(f"{request.name} is not OpenStreetMap data as Overpass writes it. Export GeoJSON.") from error
    return features


def _with_folders(items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """CalTopo lists its folders among the features. They are no records, but give their names to those in them."""
    titles, records = {}, []
    for item in items:
        properties = _members(item.get("properties"))
        if properties.get("class") == "Folder" and not item.get("geometry"):
            titles[str(item.get("id"))] = properties.get("title")
        else:
            records.append((item, properties))
    if not titles:
        return items
    return [item | {"properties": {FOLDER: titles.get(str(own.get("folderId", "")))} | own} for item, own in records]


def _item(feature: dict[str, Any]) -> Item:
    geometry, data = feature.get("geometry"), _cells(feature.get("properties"))
    try:
        if segments := _timed(_members(geometry), _members(feature.get("properties")).get("coordTimes")):
            return Item(None, data, segments)
        return Item(_shape(geometry), data)
    except _MALFORMED:
        return Item(None, data)


def _shape(geometry: Any) -> Any:
    if geometry["type"] == "GeometryCollection":
        return shapely.GeometryCollection([_shape(part) for part in geometry["geometries"]])
    return shape({"type": geometry["type"], "coordinates": _flat(geometry["coordinates"])})


def _flat(coordinates: Any) -> Any:
    """Positions, nested to any depth, without the heights and times that some carry."""
    if coordinates and isinstance(coordinates[0], list):
        return [_flat(part) for part in coordinates]
    return coordinates[:2]


def _timed(geometry: dict[str, Any], times: Any) -> list[list[Fix]]:
    """A line's fixes, if they have times: in a list beside it, or as CalTopo's fourth value."""
    if geometry.get("type") not in ("LineString", "MultiLineString"):
        return []
    lines = geometry["coordinates"]
    lines, times = ([lines], [times]) if geometry["type"] == "LineString" else (lines, times or [None] * len(lines))
    segments = [
        [
            Fix(float(position[0]), float(position[1]), _time(own[at] if own and at < len(own) else position[3:4]))
            for at, position in enumerate(line)
        ]
        for line, own in zip(lines, times, strict=True)
    ]
    return segments if any(fix.time for fixes in segments for fix in fixes) else []


def _time(value: Any) -> str:
    """ISO text, from that or from seconds or milliseconds since 1970. A smaller number is a distance, not a time."""
    value = value[0] if isinstance(value, list) and value else value
    value = float(value) if isinstance(value, str) and re.fullmatch(r"[0-9]+(\.[0-9]*)?", value) else value
    if isinstance(value, float | int) and 5e8 < value < 5e12:
        return datetime.datetime.fromtimestamp(value / 1000 if value > 5e9 else value, datetime.UTC).isoformat()
    return value if isinstance(value, str) else ""


def _geojson_crs(document: dict[str, Any], items: list[Item]) -> str | None:
    """The standard says longitude and latitude. Older files name a system, and some hold meters without saying so."""
    if named := re.search(r"EPSG\W+(?:[\d.]+[:/])?(\d{4,6})", json.dumps(document.get("crs")), re.IGNORECASE):
        return parse_crs(named[1])
    starts = [shapely.Point(fixes[0].x, fixes[0].y) for item in items for fixes in item.segments if fixes]
    points = shapely.get_coordinates(objects([*starts, *(item.shape for item in items)]))
    points = points[np.isfinite(points).all(axis=1)]
    return None if len(points) and np.median(np.abs(points)) > 360 else WGS84


def _esri_records(document: dict[str, Any], items: list[dict[str, Any]], request: Request) -> Features:
    geometries = [_members(item.get("geometry")) for item in items]
    stated = (_members(part.get("spatialReference")) for part in (document, *geometries))
    crs = _esri_crs(next(filter(None, stated), {}))
    features = Features.build(_esri_shapes(geometries, request), crs, [_cells(i.get("attributes")) for i in items])
    try:
        domains = {
            field["name"]: {str(choice["code"]): str(choice["name"]) for choice in field["domain"]["codedValues"]}
            for field in document.get("fields") or ()
            if "codedValues" in _members(field.get("domain"))
        }
    except _MALFORMED as error:
        raise damaged(request.name, "Esri JSON") from error
    return with_labels(features, domains, request)


def _esri_shapes(geometries: list[dict[str, Any]], request: Request) -> list[Any]:
    """GDAL sorts rings into outlines and holes. It is given a document made anew, which holds only coordinates."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    shapes: list[Any] = [None] * len(geometries)
    for key, kind in _ESRI_KINDS.items():
        own = [at for at, geometry in enumerate(geometries) if geometry.get(key) not in (None, "NaN", [])]
        try:
            bare = [
                {k: _unquoted(_flat([geometries[at][k]])[0]) for k in (key, "y") if k in geometries[at]} for at in own
            ]
            features = [{"attributes": {"n": at}, "geometry": geometry} for at, geometry in zip(own, bare, strict=True)]
            head = {"geometryType": f"esriGeometry{kind}", "fieldAliases": {"n": "n"}, "features": features}
            if own:
                _, _, found, (numbers,) = pyogrio.raw.read(json.dumps(head).encode(), force_2d=True)
                for at, geometry in zip(numbers, shapely.from_wkb(found, on_invalid="fix"), strict=True):
                    shapes[int(at)] = geometry
        except (*_MALFORMED, DataSourceError, DataLayerError) as error:
            raise damaged(request.name, "Esri JSON") from error
    return shapes


def _unquoted(value: Any) -> Any:
    """Coordinates as numbers, where a script wrote them as text."""
    if isinstance(value, list):
        return [_unquoted(part) for part in value]
    return float(value) if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]+)?", value) else value


def _esri_crs(reference: dict[str, Any]) -> str | None:
    written = (re.fullmatch(r"([0-9]{1,9})(\.0)?", str(reference.get(key))) for key in ("latestWkid", "wkid"))
    codes = [match[1] for match in written if match]
    tries = [f"{authority}:{code}" for code in codes for authority in ("EPSG", "ESRI")]
    wkt = str(reference.get("wkt", ""))
    if wkt.startswith(("PROJC", "GEOGC")):
        tries.append(wkt)
    return next(filter(None, map(parse_crs, tries)), None)
