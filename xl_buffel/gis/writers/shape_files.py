"""Layers of shapes with their attributes, and one writer each for GeoPackage, shapefile, GeoJSON, KML and CSV."""

import json
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from lxml import etree
from lxml.builder import E
from shapely.geometry import mapping

from xl_buffel.gis.crs import WGS84, transform
from xl_buffel.gis.features import Shapes
from xl_buffel.gis.files import FULL_HEADINGS
from xl_buffel.gis.place import Place
from xl_buffel.gis.writers.csv_file import write_table
from xl_buffel.gis.writers.plan_table import Table, records
from xl_buffel.ledger.application import SHAPEFILE_LETTERS
from xl_buffel.model.landscape import Grid

_DEGREE_DECIMALS = 9
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Element = Any


class ShapeLayer(NamedTuple):
    name: str
    kind: str
    """The type of its shapes, as GDAL names it."""
    shapes: Shapes
    crs: str
    table: Table
    """A column is whole numbers, numbers or text, by what it holds. None is a blank."""
    types: Sequence[Any] = ()
    """Each column's NumPy type, if that must not depend on what it holds."""


def write_layer(path: Path, title: str, layer: ShapeLayer) -> None:
    """Write one layer in the format that the extension of `path` names."""
    writers: dict[str, Callable[[Path, str, ShapeLayer], None]]
    writers = {".gpkg": write_geopackage, ".zip": write_shapefiles, ".geojson": write_geojson, ".kml": _write_kml}
    writers.get(path.suffix.lower(), _write_csv)(path, title, layer)


def reprojected(shapes: Shapes, source: str, target: str = WGS84) -> Shapes:
    """Shapes in another system, with polygons counterclockwise, as GeoJSON and KML want them."""

    def moved(points: Grid) -> Grid:
        ground = np.column_stack(transform(source, target, *points.T))
        return ground.round(_DEGREE_DECIMALS) if target == WGS84 else ground

    return np.asarray(shapely.orient_polygons(shapely.transform(shapes, moved)))


def squares(place: Place, cells: Any, width: float = 1) -> Shapes:
    """A square on the ground around the middle of each cell, given as a row and a column. `width` is in cells."""
    (x, y), half = place.centers(*np.transpose(cells)), width * place.cell_size / 2
    return shapely.box(x - half, y - half, x + half, y + half)


def write_geojson(path: Path, title: str, layer: ShapeLayer) -> None:
    features = [{"type": "Feature", "properties": facts, "geometry": mapping(shape)} for facts, shape in _rows(layer)]
    collection = {"type": "FeatureCollection", "name": layer.name, "description": title, "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False), encoding="utf-8")


def write_geopackage(path: Path, title: str, *layers: ShapeLayer) -> None:
    # Older programs warn about versions after 1.2.
    options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}, "layer_options": {"DESCRIPTION": title}}
    for layer in layers:
        _write_with_gdal(path, layer, _distinct(layer.table, taken=("fid", "geom")), layer=layer.name, **options)


def write_shapefiles(path: Path, title: str, *layers: ShapeLayer) -> None:
    """Write a shapefile for each layer, all in one zip. They have no place for the title."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for layer in layers:
            plain = (re.sub(r"\W", "_", heading, flags=re.ASCII) for heading in layer.table)
            short, file = _distinct(plain, SHAPEFILE_LETTERS), Path(folder, f"{layer.name}.shp")
            _write_with_gdal(file, layer, short, driver="ESRI Shapefile", encoding="UTF-8")
            if short != list(layer.table):
                file.with_suffix(".shp.xml").write_bytes(_aliases(short, list(layer.table)))
        for file in sorted(Path(folder).iterdir()):
            archive.write(file, file.name)


def _aliases(short: Sequence[str], full: Sequence[str]) -> bytes:
    """The headings in full, as the aliases of a shapefile's metadata."""
    aliases = ("".join(filter(str.isprintable, heading)) for heading in full)
    fields = (E.attr(E.attrlabl(label), E.attalias(alias)) for label, alias in zip(short, aliases, strict=True))
    return serialized(E.metadata(E.eainfo(E.detailed(*fields, Name=FULL_HEADINGS))))


def _distinct(headings: Iterable[str], longest: int = 200, taken: Sequence[str] = ()) -> list[str]:
    """The headings cut short, and numbered where they would be the same in any letter case."""
    found, used = [], set(taken)
    for heading in headings:
        name, copies = heading[:longest], 1
        while name.casefold() in used:
            copies += 1
            name = f"{heading[: longest - len(str(copies)) - 1]}_{copies}"
        found.append(name)
        used.add(name.casefold())
    return found


def _write_with_gdal(path: Path, content: ShapeLayer, headings: list[str], **options: Any) -> None:
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyogrio.raw import write

    columns = list(content.table.values())
    fields = list(map(_field, columns, content.types or map(_type_of, columns)))
    blanks = [np.array([value is None for value in column], dtype=bool) for column in columns]
    shapes = {"geometry_type": content.kind, "crs": content.crs, "promote_to_multi": content.kind.startswith("Multi")}
    try:
        write(path, shapely.to_wkb(content.shapes), fields, headings, field_mask=blanks, **shapes, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error


def _type_of(column: Sequence[Any]) -> Any:
    filled = [value for value in column if value is not None]
    if not filled or any(isinstance(value, str) for value in filled):
        return object
    return np.int32 if all(isinstance(value, int) and abs(value) < 2**31 for value in filled) else float


def _field(column: Sequence[Any], kind: Any) -> Any:
    if kind is object:
        return np.array(list(map(_as_text, column)), dtype=object)
    return np.array([value or 0 for value in column], dtype=kind)


def _as_text(value: Any) -> str:
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _write_csv(path: Path, title: str, layer: ShapeLayer) -> None:
    """Write a layer as CSV, with its shapes in a column named WKT, which GDAL and QGIS recognize."""
    shapes = shapely.to_wkt(reprojected(layer.shapes, layer.crs), _DEGREE_DECIMALS)
    write_table(path, layer.table | {"WKT": shapes.tolist()})


def _write_kml(path: Path, title: str, layer: ShapeLayer) -> None:
    marks = (placemark("", shape, facts, "work") for facts, shape in _rows(layer))
    path.write_bytes(kml(title, E.Style(E.PolyStyle(E.color("906ba32f")), id="work"), *marks))


def _rows(layer: ShapeLayer) -> Iterator[tuple[dict[str, Any], Any]]:
    """Each row's attributes, and its shape in longitude and latitude."""
    return zip(records(layer.table), reprojected(layer.shapes, layer.crs), strict=True)


def xml_text(text: str) -> str:
    """A user's text without the control characters that XML forbids."""
    return _NOT_IN_XML.sub("", text)


def serialized(root: Element) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def kml(title: str, *content: Element) -> bytes:
    """A KML file that holds these styles, folders and placemarks."""
    return serialized(E.kml(E.Document(E.name(xml_text(title)), *content), xmlns="http://www.opengis.net/kml/2.2"))


def placemark(name: str, shape: Any, facts: Mapping[str, Any], style: str = "") -> Element:
    """A KML placemark for a shape in longitude and latitude. Facts that are None are left out."""
    mark = E.Placemark(E.name(xml_text(name))) if name else E.Placemark()
    if style:
        mark.append(E.styleUrl(f"#{style}"))
    texts = {xml_text(key): xml_text(_as_text(value)) for key, value in facts.items() if value is not None}
    mark.append(E.ExtendedData(*(E.Data(E.value(text), name=key) for key, text in texts.items())))
    mark.append(_geometry(shape))
    return mark


def _geometry(shape: Any) -> Element:
    if shape.geom_type == "Polygon":
        outer, *holes = (E.LinearRing(_coordinates(ring)) for ring in (shape.exterior, *shape.interiors))
        return E.Polygon(E.tessellate("1"), E.outerBoundaryIs(outer), *map(E.innerBoundaryIs, holes))
    if shape.geom_type == "LineString":
        return E.LineString(E.tessellate("1"), _coordinates(shape))
    if shape.geom_type == "Point":
        return E.Point(_coordinates(shape))
    return E.MultiGeometry(*map(_geometry, shapely.get_parts(shape)))


def _coordinates(shape: Any) -> Element:
    return E.coordinates(" ".join(f"{x:.8f},{y:.8f}" for x, y in shapely.get_coordinates(shape)))
