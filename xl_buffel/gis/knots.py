"""The scribble that a GPS draws while it rests. It crosses itself millions of times, which no overlay can afford."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from xl_buffel.errors import InputError

MAX_SELF_CROSSINGS = 100_000

_SQUARE_WIDTH_METERS = 4
_FEW_VERTICES = 300
_DRIFTS_APART = 4
_STEPS_SAMPLED = 200
_CROWDED = 50
"""A square 4 m wide with more vertices of one line than this is part of a knot."""
_ROW = 2**32
"""Numbers the squares along the rows."""
_AROUND = np.array([row * _ROW + column for row in (-1, 0, 1) for column in (-1, 0, 1)])


def without_knots(shapes: NDArray[np.object_], may_cross: bool = False) -> NDArray[np.object_]:
    """Shapes in meters, with few vertices wherever a line or outline lingered.

    One that still crosses itself too often for an overlay is refused, unless it `may_cross`.
    """
    shapes = shapes.copy()
    for index in np.flatnonzero(shapely.get_num_coordinates(shapes) > _FEW_VERTICES):
        shapes[index] = _untied(shapes[index])
        if not may_cross and (crossings := _self_crossings(shapes[index])) > MAX_SELF_CROSSINGS:
            raise InputError(
                f"A line or outline in the file crosses itself about {crossings:,.0f} times, over the limit of "
                f"{MAX_SELF_CROSSINGS:,}. Delete the part where the GPS lost its position, and import it again."
            )
    return shapes


def steps_of(lines: NDArray[np.object_]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The straight steps from vertex to vertex of some lines: each one's line, and its two ends."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(owners[:-1] == owners[1:])
    return owners[first], np.stack([points[first], points[first + 1]], axis=1)


def _self_crossings(shape: Any) -> float:
    """An estimate from some of its steps, in time that grows with their number alone."""
    parts = shapely.get_parts(shape)
    parts = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    steps = shapely.linestrings(steps_of(parts)[1])
    every = len(steps) // _STEPS_SAMPLED + 1
    return float(shapely.STRtree(steps).query(steps[::every], predicate="crosses").shape[1] * every / 2)


def _untied(shape: Any) -> Any:
    if hasattr(shape, "geoms"):
        return type(shape)([_untied(part) for part in shape.geoms])
    if shape.geom_type == "Polygon" and not shape.is_empty:
        return shapely.Polygon(_untied(shape.exterior), [_untied(hole) for hole in shape.interiors])
    points = shapely.get_coordinates(shape)
    squares = np.floor(points / _SQUARE_WIDTH_METERS).astype(np.int64) @ (1, _ROW)
    visited, counts = np.unique(squares, return_counts=True)
    is_knot = np.isin(squares, visited[counts > _CROWDED, None] + _AROUND)
    if not is_knot.any():
        return shape
    # In a knot, a vertex stays only if it is farther from the last one than the drift explains. Slow walking survives.
    drift = np.median(np.hypot(*np.diff(points, axis=0).T)[is_knot[1:]]) if is_knot[1:].any() else 0
    least, kept = max(_SQUARE_WIDTH_METERS, _DRIFTS_APART * drift), [points[0].tolist()]
    for point, in_knot in zip(points[1:-1].tolist(), is_knot[1:-1], strict=True):
        if not in_knot or math.dist(point, kept[-1]) > least:
            kept.append(point)
    return type(shape)([*kept, points[-1]] if len(kept) > 2 else points[np.linspace(0, len(points) - 1, 4).astype(int)])
