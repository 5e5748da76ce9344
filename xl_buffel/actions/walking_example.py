"""The walking example: the field example, with named patches, volunteers, a fence and ground to keep out of."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from xl_buffel.actions.background import background
from xl_buffel.actions.editing import add_method, set_values
from xl_buffel.actions.field_example.land import PLACE, on_ground
from xl_buffel.actions.importing import import_layers
from xl_buffel.actions.surveying import survey
from xl_buffel.gis.crs import WGS84, transform
from xl_buffel.workbook.xlsx.document import Document

_SETTINGS = {"site_name": "Example Ridge on foot (synthetic)", "travel": "walking", "horizon_years": "6"}
_VOLUNTEERS = {"labor_hours": "96", "max_road_distance": "800"}
_SEED = 11
# All places are in cell widths down and across from the north-west corner.
# Each patch's middle, its radius in meters, and its percent cover.
_PATCHES = {
    "North Saddle": ((12.4, 33.2), 55, 12),
    "Cholla Bench": ((15.6, 18.4), 70, 6),
    "Lower Tinaja": ((27.3, 32.6), 60, 4),
    "Hawk Rock": ((19.0, 36.0), 45, 10),
}
_NEST, _NEST_BUFFER = (18.2, 37.7), "60"
_POOLS, _POOLS_BUFFER = [(27, 33), (28.6, 31.9)], "45"
_FENCE = [(24.5, 40.5), (18, 42.3), (16.6, 42.3)]


def walking_example(field_example: bytes) -> bytes:
    """Turn the field example's workbook into this one, by the steps that a manager would take."""
    book, random = Document(field_example, "The walking example"), np.random.default_rng(_SEED)
    set_values(book, _SETTINGS)
    add_method(book, name="Volunteers", assignments=_VOLUNTEERS)
    patches = {
        _blob(middle, radius, random): {"name": name, "percent cover": cover}
        for name, (middle, radius, cover) in _PATCHES.items()
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        survey(book, paths=[_saved(folder / "synthetic patches.geojson", patches)])
        background(book, part="barriers", path=_saved(folder / "synthetic fence.geojson", {_line(_FENCE): {}}))
        for name, shape, value, buffer in (
            ("nest", shapely.Point(on_ground(np.array([_NEST]))[0]), "skip", _NEST_BUFFER),
            ("pools", shapely.MultiPoint(on_ground(np.array(_POOLS))), "no-spray", _POOLS_BUFFER),
        ):
            path = _saved(folder / f"synthetic {name}.geojson", {shape: {}})
            import_layers(book, files=[("overrides", path)], value=value, buffer=buffer)
    return book.content


def _line(points: list[tuple[float, float]]) -> shapely.LineString:
    return shapely.LineString(on_ground(np.array(points)))


def _blob(middle: tuple[float, float], radius: float, random: np.random.Generator) -> shapely.Polygon:
    """An outline as someone might walk it: a circle with two random waves in its edge."""
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    reach = radius * (1 + sum(0.4 / waves * np.sin(waves * angles + random.uniform(0, 7)) for waves in (2, 3)))
    return shapely.Polygon(on_ground(np.array([middle])) + (reach * np.array([np.cos(angles), np.sin(angles)])).T)


def _saved(path: Path, facts_by_shape: Mapping[Any, Mapping[str, object]]) -> Path:
    """Write shapes of the grid's system as GeoJSON."""
    shapes = shapely.transform(list(facts_by_shape), lambda xy: np.column_stack(transform(PLACE.crs, WGS84, *xy.T)))
    features = [
        {"type": "Feature", "properties": facts, "geometry": mapping(shape)}
        for shape, facts in zip(shapes, facts_by_shape.values(), strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return path
