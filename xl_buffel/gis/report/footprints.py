"""Measuring ground so that no acre counts twice: by its outline where it has one, and otherwise by its cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import shapely

from xl_buffel.gis.features import POLYGON, Shapes, single_parts
from xl_buffel.gis.place import Place
from xl_buffel.gis.to_grid.overlay import cut
from xl_buffel.gis.writers.shape_files import squares
from xl_buffel.ledger.ground import Frame, Ground
from xl_buffel.model.landscape import Grid, Mask

NO_SHAPES: Shapes = np.zeros(0, dtype=object)
ALL_OF_AN_OUTLINE = 0.98
"""Ground with less of its outline than this was only partly worked, and nothing tells which part."""


@dataclass(frozen=True, eq=False)
class Footprint:
    """Some ground. `a & b` is the share of each cell that lies in both."""

    place: Place
    cells: Grid
    """The share of each cell that is meant, for ground with no outline."""
    outlines: Shapes
    """Polygons that do not overlap."""

    @classmethod
    def of(cls, place: Place, cells: Grid | float = 0.0, shapes: Shapes = NO_SHAPES) -> "Footprint":
        """A footprint from shares of cells and from shapes, which may overlap."""
        merged = shapely.disjoint_subset_union_all(single_parts(shapes, POLYGON)[0])
        return cls(place, np.minimum(np.zeros(place.shape) + cells, 1), single_parts(np.array([merged]), POLYGON)[0])

    @classmethod
    def union(cls, place: Place, parts: Sequence["Footprint"]) -> "Footprint":
        cells = reduce(np.maximum, (part.cells for part in parts), np.zeros(place.shape))
        return cls.of(place, cells, np.concatenate([NO_SHAPES, *(part.outlines for part in parts)]))

    @cached_property
    def drawn(self) -> Grid:
        """The share of each cell that lies in an outline."""
        return cut(self.outlines, POLYGON, self.place).total()

    @cached_property
    def shares(self) -> Grid:
        """The share of each cell that it covers, by outline or not."""
        return np.minimum(self.cells + self.drawn, 1)

    def __and__(self, other: "Footprint") -> Grid:
        """The share of each cell that lies in both footprints.

        Where a share has no outline, it is taken to overlap all that it can.
        """
        both = cut(_overlaps(self.outlines, other.outlines), POLYGON, self.place).total()
        if not (self.cells.any() or other.cells.any()):
            return both
        return np.minimum(np.minimum(self.shares, other.shares), self.cells + other.cells + both)

    def outlines_within(self, other: "Footprint") -> Shapes:
        """The parts of its outlines that lie in the other's outlines or cells, for a map."""
        cells = squares(self.place, np.argwhere((other.cells > 0) & (self.drawn > 0)))
        pieces = np.concatenate([_overlaps(self.outlines, other.outlines), _overlaps(self.outlines, cells)])
        return Footprint.of(self.place, shapes=pieces).outlines


def _overlaps(first: Shapes, second: Shapes) -> Shapes:
    of_second, of_first = shapely.STRtree(first).query(second, "intersects")
    return single_parts(shapely.intersection(first[of_first], second[of_second]), POLYGON)[0]


class Grounds:
    """The grounds of many events, laid out once so that any selection of them is quick to measure."""

    def __init__(self, grounds: Sequence[Ground], frame: Frame, place: Place) -> None:
        self.place, self.count = place, len(grounds)
        every = [*grounds, frame.ground([])]
        rows, columns = np.concatenate([each.rows for each in every]), np.concatenate([each.columns for each in every])
        joined = Ground(rows, columns, np.concatenate([each.shares for each in every]))
        held = frame.holds(joined)
        self._owners = np.repeat(np.arange(len(every)), [len(each.shares) for each in every])[held]
        self._cells, self._shares = frame.cells(joined), joined.shares[held]
        self.sizes = self._by_ground(self._shares)
        """In cells."""
        shapes = shapely.make_valid(shapely.from_wkt(np.array([each.outline for each in grounds], dtype=object)))
        on_grid = shapely.area(shapely.clip_by_rect(shapes, *place.bounds)) / place.cell_size**2
        self._is_drawn = (on_grid > 0) & (self.sizes >= ALL_OF_AN_OUTLINE * on_grid)
        self._shapes = shapes

    def footprint(self, chosen: np.ndarray, left_out: Mask | bool = False) -> Footprint:
        """The ground of those chosen, without the cells that are `left_out`."""
        cells = self.spread(np.where(chosen & ~self._is_drawn, self.sizes, 0))
        drawn = chosen & self._is_drawn
        outlines = self._shapes[drawn]
        if (gaps := (self.spread(np.where(drawn, self.sizes, 0)) > 0) & left_out).any():
            outlines = shapely.difference(outlines, shapely.union_all(squares(self.place, np.argwhere(gaps))))
        return Footprint.of(self.place, np.where(left_out, 0, cells), outlines)

    def largest_shares(self, chosen: np.ndarray) -> Grid:
        """The most of each cell that any one of those chosen covers."""
        shares = np.zeros(self.place.shape)
        np.maximum.at(shares.ravel(), self._cells, np.where(chosen[self._owners], self._shares, 0))
        return shares

    def spread(self, totals: Grid) -> Grid:
        """Spread a total for each ground evenly over that ground, and add them up by cell."""
        parts = totals[self._owners] * self._shares / self.sizes[self._owners]
        size = self.place.rows * self.place.columns
        return np.bincount(self._cells, parts, minlength=size).astype(float).reshape(self.place.shape)

    def shares_in(self, area: Footprint) -> Grid:
        """The share of each ground that lies in an area."""
        inside = self._by_ground(self._shares * area.shares.flat[self._cells])
        shares = np.divide(inside, self.sizes, out=np.zeros(self.count), where=self.sizes > 0)
        # Cells tell all, but for an outline in a cell that the area's edge runs through.
        on_edge = self._by_ground(np.abs(area.shares.flat[self._cells] - 0.5) < 0.5 - 1e-9) > 0
        if len(area.outlines):
            shapes = self._shapes[on_edge & self._is_drawn]
            parts = shapely.intersection(shapes, shapely.multipolygons(area.outlines))
            shares[on_edge & self._is_drawn] = shapely.area(parts) / shapely.area(shapes)
        return shares

    def _by_ground(self, values: np.ndarray) -> Grid:
        return np.bincount(self._owners, values, minlength=self.count).astype(float)
