"""Points, lines and polygons with their attributes, from any format, and their way onto the grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from xl_buffel.cells import CellValue, is_blank, is_missing, quoted, tidy
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import crs_name, squeeze, transform
from xl_buffel.gis.files import check_table_size
from xl_buffel.gis.headings import words
from xl_buffel.gis.knots import without_knots
from xl_buffel.gis.misplaced import distance_to_grid, likely_slip, off_the_grid
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import Request, listed, option
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.phrases import counted

Shapes = NDArray[np.object_]
POINT, LINE, POLYGON = 0, 1, 2
MAX_FEATURES = 1_000_000
MERGED = "rows merged in "
"""Followed by a heading, this names an extra: the number of records that share each cell of that column."""


@dataclass(frozen=True, eq=False)
class Features:
    shapes: Shapes
    systems: NDArray[np.object_]
    """Each record's coordinate system: a table may mix datums and zones."""
    columns: Mapping[str, NDArray[np.object_]]
    numbers: NDArray[np.int64]
    """Each record's line, row or position in the file, from 1."""
    noun: str = "feature"
    decimal: str | None = None
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Facts about each record that are not columns of the file, each named by the code that needs it."""

    @classmethod
    def build(cls, shapes: Sequence[Any], crs: str | None, records: Sequence[Mapping[str, CellValue]]) -> "Features":
        names = dict.fromkeys(name for record in records for name in record)
        check_table_size(len(names) * len(records), "The file")
        columns = {name: objects([record.get(name) for record in records]) for name in names}
        return cls(objects(shapes), objects([crs] * len(shapes)), columns, np.arange(1, len(shapes) + 1))

    def __len__(self) -> int:
        return len(self.shapes)

    def where(self, keep: Mask | NDArray[np.int64]) -> "Features":
        columns = {name: values[keep] for name, values in self.columns.items()}
        extras = {name: values[keep] for name, values in self.extras.items()}
        shapes, systems, numbers = self.shapes[keep], self.systems[keep], self.numbers[keep]
        return replace(self, shapes=shapes, systems=systems, columns=columns, numbers=numbers, extras=extras)

    def noting(self, **extras: NDArray[Any]) -> "Features":
        return replace(self, extras={**self.extras, **extras})

    def share_of(self, heading: str, index: int) -> float:
        """A record's part of a total in a cell that is merged over several records."""
        rows = self.extras.get(MERGED + heading)
        return 1 if rows is None else 1 / float(rows[index])

    def named(self, test: Callable[[set[str]], object]) -> list[str]:
        """The columns, not wholly blank, whose name passes a test of its words."""
        return [name for name, cells in self.columns.items() if test(words(name)) and not all(map(is_void, cells))]

    def chosen_column(self, request: Request) -> str | None:
        """The column that the user named, if any."""
        wanted = request.settings.import_field
        if wanted is None:
            return None
        for name in (wanted, *self.columns):
            if name in self.columns and squeeze(name) == squeeze(wanted):
                return name
        raise InputError(
            f"{request.name} has no column {quoted(wanted)}. It has {listed(self.columns, 25)}. {option('field')}."
        )

    def name_records(self, which: Mask) -> str:
        numbers = np.unique(self.numbers[which])  # the fixes of a track share its number
        shown = ", ".join(map(str, numbers[:5])) + (", ..." if len(numbers) > 5 else "")
        return f"{counted(which.sum(), 'record')} ({self.noun}{'s' if len(numbers) > 1 else ''} {shown})"


def objects(values: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, dtype=object, count=len(values))


def is_void(cell: CellValue) -> bool:
    return is_blank(cell) or is_missing(cell)


def as_name(cell: CellValue) -> str:
    """A cell that names something, such as a crew, as text. The number 3.0 gives "3"."""
    return tidy(cell) if isinstance(cell, str) else quoted(cell)


def check_count(count: int, name: str) -> None:
    if count > MAX_FEATURES:
        raise InputError(f"{name} has {count:,} records, over the limit of {MAX_FEATURES:,}. Clip it to your site.")


def usable(features: Features, request: Request) -> Features:
    """The records that have coordinates, each with a coordinate system."""
    check_count(len(features), request.name)
    points, owners = shapely.get_coordinates(features.shapes, return_index=True)
    keep = np.zeros(len(features), dtype=bool)
    keep[owners] = True
    keep[owners[~(np.abs(points) < 1e12).all(axis=1)]] = False
    if not keep.any():
        raise InputError(f"{request.name} holds no record with readable coordinates. Check that it is the right file.")
    if not keep.all():
        request.warnings.append(f"Skipped {features.name_records(~keep)} with missing or unreadable coordinates.")
    features = features.where(keep)
    if features.systems[0] is not None:
        return features
    x, y = _anchors(features.shapes)
    crs = request.given_crs(float(y[0]))
    if crs is None:
        hint = "such as EPSG:26912"
        if (np.abs([x, y]) <= 180).all():
            hint = "with EPSG:4326 if it is in longitude and latitude, as it seems to be"
        elif request.place and (distance_to_grid(x, y, request.place.crs, request.place) == 0).any():
            hint = f"with {request.place.crs} if it is in the grid's own system, as it seems to be"
        raise InputError(
            f"{request.name} does not state its coordinate system (a shapefile keeps that in a .prj file). "
            f"{option('crs')}, {hint}."
        )
    request.report.append(f"The file states no coordinate system, so it was read as {crs_name(crs)}.")
    return replace(features, systems=objects([crs] * len(features)))


def project(features: Features, crs: str) -> Shapes:
    """Valid shapes in another system. One that has no place there becomes None."""
    moved = features.shapes.copy()
    for system in set(features.systems):
        own = features.systems == system
        shapes = shapely.force_2d(features.shapes[own])
        points, owners = shapely.get_coordinates(shapes, return_index=True)
        points = np.column_stack(transform(system, crs, *points.T))
        lost = ~(np.abs(points) < 1e9).all(axis=1)
        points[lost] = 0
        shapes = shapely.set_coordinates(shapes, points)
        shapes[owners[lost]] = None
        moved[own] = shapes
    broken = ~shapely.is_valid(moved)
    moved[broken] = shapely.make_valid(without_knots(moved[broken]), method="structure")
    return moved


def on_grid(features: Features, shapes: Shapes, place: Place, request: Request, reach: float = 0) -> Features:
    """The records within `reach` meters of the grid, with `shapes`, their outlines in the grid's system."""
    near = shapely.dwithin(shapes, shapely.box(*place.bounds), reach)
    if not near.all():
        far = features.where(~near)
        system = max(sorted(set(far.systems)), key=list(far.systems).count)
        x, y = _anchors(far.shapes[far.systems == system])
        if not near.any():
            raise off_the_grid(x, y, system, place, request)
        request.report.append(f"Skipped {counted(len(far), 'record')} {'far from' if reach else 'outside'} the grid.")
        if slip := likely_slip(x, y, system, place):
            request.warnings.append(f"Skipped {counted(slip[0], 'record')} that may belong on the grid. {slip[1]}")
    return replace(features, shapes=shapes, systems=objects([place.crs] * len(shapes))).where(near)


def single_parts(shapes: Shapes, dimension: int) -> tuple[Shapes, NDArray[np.int64]]:
    """The points, the lines or the polygons among some shapes, each with the index of the shape that holds it."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owners = owners[index]
    keep = (shapely.get_dimensions(shapes) == dimension) & ~shapely.is_empty(shapes)
    return shapes[keep], owners[keep]


def as_patches(shapes: Shapes, areas: Grid) -> Shapes:
    """Each point that has an area becomes a circle of that area."""
    points = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT) & (areas > 0)
    unit_circle = shapely.Point(0, 0).buffer(1, quad_segs=8).area  # a little under pi
    drawn = shapes.copy()
    drawn[points] = shapely.buffer(shapes[points], np.sqrt(np.maximum(areas[points], 0.01) / unit_circle), quad_segs=8)
    return drawn


def _anchors(shapes: Shapes) -> tuple[Grid, Grid]:
    """A point for each shape: the middle of its bounds."""
    left, bottom, right, top = shapely.bounds(shapes).T
    return (left + right) / 2, (bottom + top) / 2
