"""The parts of a basemap, and the compact form in which a workbook keeps each one.

Every part keeps its own coordinates, so it stays true to the ground if the grid's corner or cell size is retyped.
"""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_buffel.errors import InputError
from xl_buffel.gis.crs import transform_shapes
from xl_buffel.gis.place import Place
from xl_buffel.ledger.events import Seen
from xl_buffel.ledger.ledger import by_season
from xl_buffel.packed_heights import packed_heights, unpacked_heights

TERRAIN, AERIAL = "elevation", "aerial"
LINES = ("roads", "trails", "parking", "barriers", "washes", "boundary")
EXCLUSIONS = "exclusions"
"""The shapes and buffers that made cells no-treat or no-spray."""
ON_THE_GRID = ""
"""In place of a coordinate system, for heights that came without one: a pixel for each cell, wherever the grid is."""
MARGIN_METERS = 2_000
"""How far beyond the grid lines are kept."""

Packed = dict[str, Any]
"""One part, as JSON can hold it."""

MAX_VERTICES = 500_000
"""In one part, after its lines are smoothed."""

_FEW_VERTICES = 100_000
_SMOOTHING_METERS = (0.5, 1, 2, 4, 8, 16)


@dataclass(frozen=True, eq=False)
class Pixels:
    values: NDArray[Any]
    """Heights in meters with NaN for none, or red, green, blue and opacity from 0 to 255."""
    frame: Place
    """Where the pixels lie, each as one cell."""

    def over(self, under: "Pixels | None") -> "Pixels":
        """These pixels, with their gaps filled from others that have the same frame."""
        if under is None or under.frame != self.frame:
            return self
        gaps = np.isnan(self.values) if self.values.ndim == 2 else self.values[..., 3:] == 0
        return Pixels(np.where(gaps, under.values, self.values), self.frame)


@dataclass(frozen=True, eq=False)
class Basemap:
    terrain: Pixels | None = None
    aerial: Pixels | None = None
    lines: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    """By a name in LINES, in the grid's system. Washes and barriers may include polygons, and parking points too."""
    patches: Sequence[tuple[str, Any]] = ()
    """The outlines that surveys drew, each after its name, which may be blank. The ledger keeps them."""


NO_BASEMAP = Basemap()


def pack_terrain(terrain: Pixels) -> Packed:
    return {"frame": list(astuple(terrain.frame)), "heights": packed_heights(terrain.values)}


def pack_aerial(aerial: Pixels) -> Packed:
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(aerial.values).save(file, "WEBP", quality=60, method=2)
    return {"frame": list(astuple(aerial.frame)), "picture": base64.b64encode(file.getvalue()).decode()}


def pack_lines(shapes: Sequence[Any], place: Place, reach: float = MARGIN_METERS, points: bool = False) -> Packed:
    """The lines and polygons within `reach` meters of the grid, smoothed until they are few enough to keep."""
    import shapely

    from xl_buffel.gis.knots import without_knots

    west, south, east, north = place.bounds
    bounds = west - reach, south - reach, east + reach, north + reach
    near = shapely.get_parts(shapely.get_parts(shapes))  # twice, as a collection may hold multi-part shapes
    is_area = shapely.get_dimensions(near) == 2
    # An intersection would split a line wherever it crosses itself, which a resting GPS does millions of times.
    lines = shapely.get_parts(shapely.clip_by_rect(without_knots(near[~is_area], may_cross=True), *bounds))
    lines = lines[~shapely.is_empty(lines) & (points | (shapely.get_dimensions(lines) == 1))]
    areas = shapely.get_parts(shapely.intersection(near[is_area], shapely.box(*bounds)))
    areas = areas[shapely.area(areas) > 0]
    for tolerance in _SMOOTHING_METERS:
        lines, areas = shapely.simplify(lines, tolerance, preserve_topology=False), shapely.simplify(areas, tolerance)
        near = np.concatenate([lines, areas])
        vertices = shapely.get_num_coordinates(near).sum()
        if vertices <= _FEW_VERTICES:
            break
    if vertices > MAX_VERTICES:
        raise InputError(
            f"The lines near the grid have {vertices:,} vertices even when smoothed, over the limit of "
            f"{MAX_VERTICES:,} that a workbook keeps. Clip the file to your site, or leave out its minor lines."
        )
    return {"crs": place.crs, "shapes": shapely.to_wkt(near, rounding_precision=1).tolist()}


def pack_ways(ways: Sequence[Any], place: Place, reach: float = MARGIN_METERS) -> dict[str, Packed]:
    """A part for each kind among some `Way`s. Only roads and parking are kept beyond the usual margin."""
    packed = {}
    for kind in sorted({way.kind for way in ways}):
        name, shapes = kind.name.lower(), [way.shape for way in ways if way.kind == kind]
        part = pack_lines(shapes, place, MARGIN_METERS if name == "trails" else reach, points=name == "parking")
        if part["shapes"]:
            packed[name] = part
    return packed


def joined(earlier: Packed, later: Packed) -> Packed:
    """One part from two files: all their lines, or one tile laid over the other."""
    if "names" in later:  # Units are merged by name before they are packed.
        return later
    if "shapes" in later:
        kept = earlier["shapes"] if earlier["crs"] == later["crs"] else []
        return {**later, "shapes": list(dict.fromkeys([*kept, *later["shapes"]]))}
    if earlier["frame"] != later["frame"]:
        return later
    pixels = _pixels(later).over(_pixels(earlier))
    return pack_terrain(pixels) if "heights" in later else pack_aerial(pixels)


def unpack(parts: Mapping[str, Packed], place: Place | None, shape: tuple[int, int]) -> Basemap:
    """The parts that can be shown on a grid of this place and shape."""

    def shown(name: str) -> Pixels | None:
        frame = Place(*parts[name]["frame"]) if name in parts else None
        fits = frame and (frame.shape == shape if frame.crs == ON_THE_GRID else place)
        return _pixels(parts[name]) if fits else None

    drawn = [name for name in (*LINES, EXCLUSIONS) if name in parts and parts[name]["shapes"]]
    lines = {name: _shapes(parts[name], place) for name in drawn} if place else {}
    return Basemap(shown(TERRAIN), shown(AERIAL), lines)


def unpack_units(part: Packed | None, place: Place | None) -> dict[str, Any]:
    """Each management unit's outline in the grid's system, by its name."""
    import shapely

    if part is None or place is None:
        return {}
    return dict(zip(part["names"], shapely.make_valid(_shapes(part, place)), strict=True))


def _pixels(part: Packed) -> Pixels:
    from PIL import Image

    frame = Place(*part["frame"])
    if "heights" in part:
        return Pixels(unpacked_heights(part["heights"], frame.shape), frame)
    picture = Image.open(io.BytesIO(base64.b64decode(part["picture"])), formats=["WEBP"])
    return Pixels(np.asarray(picture.convert("RGBA")), frame)


def _shapes(part: Packed, place: Place) -> NDArray[np.object_]:
    """A part's shapes, in the grid's system."""
    import shapely

    return transform_shapes(part["crs"], place.crs, shapely.from_wkt(part["shapes"]))


def latest_patches(seen: Iterable[Seen], year: int) -> list[tuple[str, Any]]:
    """Each patch's name and shape, as last drawn up to this year.

    Later patches replace it if they cover half of it, or if one has its name.
    """
    import shapely

    kept: list[tuple[str, Any]] = []
    for _, events in sorted(by_season(each for each in seen if each.season <= year).items(), reverse=True):
        names, newer = {name for name, _ in kept if name}, shapely.STRtree([shape for _, shape in kept])
        for name, outline in dict.fromkeys(patch for event in events for patch in event.patches):
            shape = shapely.from_wkt(outline)
            later = shapely.make_valid(newer.geometries[newer.query(shape, "intersects")])
            redrawn = shapely.area(shapely.intersection(shapely.make_valid(shape), later)).sum()
            if name not in names and not (later.size and redrawn >= shape.area / 2):
                kept.append((name, shape))
    return kept
