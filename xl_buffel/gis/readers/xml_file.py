"""KML and GPX as features. The parser resolves no entities, and follows no link out of the file's own archive."""

import html
import math
import posixpath
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import shapely
from lxml import etree
from shapely.errors import ShapelyError

from xl_buffel.cells import CellValue, tidy
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import WGS84, squeeze
from xl_buffel.gis.features import Features
from xl_buffel.gis.files import GPX_OUTLINE, PLAN_GUIDE, damaged
from xl_buffel.gis.readers.delimited import read_text
from xl_buffel.gis.request import Request
from xl_buffel.gis.tracks import FOLDER, Fix, Item, features_of, path
from xl_buffel.phrases import counted

_TABLE_ROW = re.compile(r"<t[dh]\b[^<>]*>([^<>]*)</t[dh]>\s*<td\b[^<>]*>([^<>]*)</td>\s*</tr>", re.IGNORECASE)
_STYLING = re.compile(r"</?(a|b|i|u|em|strong|font|span)\b[^<>]*>", re.IGNORECASE)
_FIELD = re.compile(r"(?!https?:)([^\W\d][^=:]{0,39})[=:](.*)", re.DOTALL)
_GPX_KINDS = {"waypoints": "wpt", "tracks": "trk", "routes": "rte"}
_NOT_COLUMNS = {"trkseg", "rtept", "number", "sat", "fix", "dgpsid", "ageofdgpsdata", "magvar", "geoidheight"}
"""What the format itself keeps about a track or a fix. A track's "number" is its place in the GPS's list."""


def parse_xml(path: Path, request: Request, kind: str) -> Any:
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path, request))
    # Google Earth and some GPS units use prefixes that they never declare, so that one fault is let through.
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, huge_tree=False, recover=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        raise damaged(request.name, kind.upper()) from error
    if root is None or _tag_of(root).lower() not in (kind, "document", "folder", "placemark"):
        raise damaged(request.name, kind.upper())
    for fault in parser.error_log.filter_from_fatals():
        raise InputError(f"{request.name} is not valid {kind.upper()} at line {fault.line}. Export it again.")
    return root


def _tag_of(element: Any) -> str:
    return re.split("[}:]", element.tag)[-1] if isinstance(element.tag, str) else ""


def _text_of(element: Any, child: str) -> str:
    return tidy(element.findtext(f"{{*}}{child}") or "")


def _fields_in(description: str) -> dict[str, str]:
    """The columns that programs write into a description: as a table, or as lines of a name and a value.

    >>> _fields_in("<b>Cover</b> = 50<br>Date: 2026-03-02"), _fields_in("Note: by the wash")
    ({'Cover': '50', 'Date': '2026-03-02'}, {})
    """
    text = _STYLING.sub("", description)
    pairs = _TABLE_ROW.findall(text)
    if not pairs:
        lines = (line.strip() for line in re.split(r"<[^<>]*>|\n", text))
        pairs = [match.groups() for line in lines if (match := _FIELD.fullmatch(line))]
        if len(pairs) == 1 and "=" not in description.replace('="', ""):  # One colon may be only a remark.
            return {}
    return {tidy(html.unescape(name)): html.unescape(value).strip() for name, value in pairs}


def kml_records(file: Path, request: Request, archive: Mapping[str, Path] | None = None) -> Features:
    """Every placemark, or those of the folder that the user names. Each fix of a track is a record of its own.

    `archive` has the files that were zipped with this one, by name. Only a link to one of those is followed.
    """
    root = _with_inner_links(file, request, archive or {})
    if request.settings.import_layer is not None:
        folders = [(_text_of(folder, "name"), folder) for folder in root.iter("{*}Folder", "{*}Document")]
        if names := list(dict.fromkeys(name for name, _ in folders if name)):
            root = dict(reversed(folders))[request.choose(names, "folder")]
    marks = [mark for mark in root.iter("{*}Placemark") if PLAN_GUIDE not in (mark.findtext("{*}styleUrl") or "")]
    if links := len(list(root.iter("{*}NetworkLink"))):
        note = f"{request.name} has {counted(links, 'link')} to data kept elsewhere, which is never fetched."
        if not marks:
            raise InputError(f"{note} Open it in Google Earth, and save the places themselves.")
        request.warnings.append(note)
    folder_of: dict[Any, str] = {}
    # A folder that the user chose is meant, whatever it is called. An inner folder comes later, and so prevails.
    for folder in root.iter("{*}Folder") if request.settings.import_layer is None else ():
        if name := _text_of(folder, "name"):
            folder_of |= dict.fromkeys(folder.iter("{*}Placemark"), name)
    return features_of([_kml_item(mark, folder_of.get(mark)) for mark in marks], WGS84)


def _with_inner_links(file: Path, request: Request, archive: Mapping[str, Path]) -> Any:
    """The document, with each link to a file of the same archive turned into a folder that holds that file."""
    root = parse_xml(file, request, "kml")
    own = next((name for name, member in archive.items() if member == file), "")
    waiting, seen = [(own, root)], {own}
    while waiting:
        name, document = waiting.pop()
        for link in list(document.iter("{*}NetworkLink")):
            address = unquote(tidy(link.findtext(".//{*}href") or "")).replace("\\", "/")
            tries = (posixpath.normpath(posixpath.join(start, address)) for start in (posixpath.dirname(name), ""))
            target = next((each for each in tries if each in archive and each.lower().endswith(".kml")), None)
            if target is None:
                continue
            link.tag = link.tag.replace("NetworkLink", "Folder")
            if target not in seen:
                seen.add(target)
                inner = parse_xml(archive[target], request, "kml")
                link.append(inner)
                waiting.append((target, inner))
    return root


def _kml_item(mark: Any, folder: str | None) -> Item:
    data = ({FOLDER: folder} if folder else {}) | _kml_data(mark)
    try:
        parts = list(_parts(mark))
    except (ValueError, IndexError, ShapelyError):
        return Item(None, data)
    tracks = [_fixes(track) for track in mark.iter() if _tag_of(track) == "Track"]
    # A point beside an outline or a track only carries its label.
    parts = [part for part in parts if part.geom_type != "Point"] or ([] if any(tracks) else parts)
    return Item(parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts) if parts else None, data, tracks)


def _parts(parent: Any) -> Iterator[Any]:
    for element in parent:
        tag = _tag_of(element)
        if tag == "MultiGeometry":
            yield from _parts(element)
        elif tag in ("Point", "LineString", "LinearRing"):
            yield path(_points(element))
        elif tag == "Polygon":
            outer, inner = (element.findall(f"{{*}}{side}BoundaryIs/{{*}}LinearRing") for side in ("outer", "inner"))
            yield shapely.Polygon(_points(outer[0]), [_points(ring) for ring in inner])


def _points(element: Any) -> list[tuple[float, float]]:
    tuples = [each.split(",") for each in re.sub(" ?, ?", ",", _text_of(element, "coordinates")).split()]
    if any(len(each) > 3 for each in tuples):  # decimal commas
        raise ValueError
    return [(float(each[0]), float(each[1])) for each in tuples]


def _fixes(track: Any) -> list[Fix]:
    """An empty position is KML's way to say that the receiver had no fix just then."""
    positions = [(child.text or "").split() for child in track if _tag_of(child) == "coord"]
    times = [when.text or "" for when in track.findall("{*}when")]
    arrays = {
        array.get("name", ""): [value.text for value in array]
        for array in track.iter()
        if _tag_of(array) == "SimpleArrayData"
    }
    fixes = []
    for at, position in enumerate(positions):
        try:
            x, y = map(float, position[:2])
        except ValueError:
            x = y = math.nan
        if position:
            data = {name: values[at] for name, values in arrays.items() if at < len(values)}
            fixes.append(Fix(x, y, times[at] if at < len(times) else "", data))
    return fixes


def _kml_data(mark: Any) -> dict[str, CellValue]:
    description = mark.findtext("{*}description") or ""
    data: dict[str, CellValue] = {"name": _text_of(mark, "name"), "description": description}
    if when := mark.findtext("{*}TimeStamp/{*}when") or mark.findtext("{*}TimeSpan/{*}begin"):
        data["time"] = when
    data |= _fields_in(description)
    data |= {item.get("name", ""): _text_of(item, "value") for item in mark.iter("{*}Data")}
    return data | {item.get("name", ""): item.text for item in mark.iter("{*}SimpleData")}


def gpx_records(file: Path, request: Request) -> Features:
    """The waypoints, tracks or routes that suit the layer. Each fix of a track is a record of its own."""
    root = parse_xml(file, request, "gpx")
    guides = [each for each in root.findall("{*}*") if _text_of(each, "type") in (GPX_OUTLINE, PLAN_GUIDE)]
    reserve = [each for each in root.findall("{*}wpt") if _text_of(each, "type") == "reserve"]
    if reserve and request.kind.is_about_treating:
        request.report.append(f"Skipped {counted(len(reserve), 'waypoint')} of the plan's reserve.")
        guides += reserve
    for element in guides:
        root.remove(element)
    found = {kind: items for kind, tag in _GPX_KINDS.items() if (items := root.findall(f"{{*}}{tag}"))}
    kinds = list(found)
    if found and request.settings.import_layer is not None:
        kinds = [request.choose(kinds, "layer")]
    else:
        kinds = [kind for kind in kinds if kind in request.kind.gpx_parts] or kinds
    for kind in sorted(found.keys() - kinds):
        request.report.append(f"Skipped the file's {kind} ({len(found[kind]):,}), and read its {' and '.join(kinds)}.")
    return features_of([_gpx_item(element) for kind in kinds for element in found[kind]], WGS84)


def _gpx_item(element: Any) -> Item:
    data = _gpx_data(element)
    if _tag_of(element) == "trk":
        segments = [segment.findall("{*}trkpt") for segment in element.findall("{*}trkseg")]
        return Item(
            None, data, [[Fix(*_gpx_point(fix), _text_of(fix, "time"), _gpx_data(fix)) for fix in s] for s in segments]
        )
    if when := element.findtext(".//{*}time"):
        data["time"] = when
    points = [_gpx_point(each) for each in (element.findall("{*}rtept") if _tag_of(element) == "rte" else [element])]
    return Item(path(points) if len(points) > 1 else shapely.Point(points[0]) if points else None, data)


def _gpx_point(element: Any) -> tuple[float, float]:
    """NaN if it is unreadable, which has the record skipped and counted."""
    try:
        return float(element.get("lon", "")), float(element.get("lat", ""))
    except ValueError:
        return float("nan"), float("nan")


def _gpx_data(element: Any) -> dict[str, CellValue]:
    standard = [leaf for leaf in element if _tag_of(leaf) not in _NOT_COLUMNS]
    leaves = [*standard, *element.iterfind("{*}extensions//*")]
    data: dict[str, CellValue] = {
        _tag_of(leaf): leaf.text for leaf in leaves if len(leaf) == 0 and squeeze(_tag_of(leaf))
    }
    return data | _fields_in(str(data.get("desc") or ""))
