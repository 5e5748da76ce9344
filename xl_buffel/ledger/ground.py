"""Where things happened: on a lattice of cells that never moves, however the grid on the sheets grows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_buffel.model.landscape import Counts, Grid, Mask

_FAR = 2_000_000
"""More rows than any grid has."""


@dataclass(frozen=True, eq=False)
class Ground:
    """Some cells of the lattice, each with the share of it that is meant."""

    rows: Counts
    """Counted from the north-west cell of the site's first grid, so a cell north of that has a negative row."""
    columns: Counts
    shares: Grid
    """Above 0, and up to 1 for a whole cell."""
    outline: str | None = None
    """The shape that it was drawn as, in well-known text and in the grid's coordinate system."""

    @cached_property
    def key(self) -> bytes:
        """Bytes that are equal for any two grounds with the same cells and shares."""
        cells = np.array([self.rows, self.columns, np.rint(self.shares * 1e6)], dtype="<i8")
        return cells.take(np.lexsort((self.columns, self.rows)), axis=1).tobytes()

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.shares == 1).all())

    @cached_property
    def middle(self) -> tuple[int, int]:
        """The row and column that stand for it on a sheet: those of its most covered cell, then its most central."""
        index = 0
        if self.rows.size > 1:
            off_center = np.hypot(self.rows - self.rows.mean(), self.columns - self.columns.mean())
            index = np.lexsort((off_center.round(6), -self.shares.round(6)))[0]
        return int(self.rows[index]), int(self.columns[index])

    @property
    def size(self) -> float:
        """Its area, in cells."""
        return float(self.shares.sum())

    def part(self, share: float) -> "Ground":
        """The ground that is this share of each of its cells."""
        return Ground(self.rows, self.columns, self.shares * share, self.outline)


@dataclass(frozen=True)
class Frame:
    """The part of the lattice that the sheets show. A cell's flat index counts along its rows, from 0.

    >>> first, wider = Frame((2, 2)), Frame((2, 3), left=-1)
    >>> wider.cells(first.ground([0, 3])).tolist()
    [1, 5]
    """

    shape: tuple[int, int]
    top: int = 0
    """The lattice row of the grid's first row."""
    left: int = 0

    def elsewhere(self, shape: tuple[int, int]) -> "Frame":
        """A frame far from this one, for a grid that is other land. The events so far then lie off the grid."""
        return Frame(shape, self.top + _FAR)

    def ground(self, cells: ArrayLike, shares: ArrayLike = 1.0, outline: str | None = None) -> Ground:
        """The ground of the cells with these flat indices."""
        rows, columns = np.divmod(np.asarray(cells, dtype=np.int32), self.shape[1])
        return Ground(rows + self.top, columns + self.left, np.full(rows.shape, shares, dtype=float), outline)

    def overlaps(self, other: "Frame") -> bool:
        down, across = other.top - self.top, other.left - self.left
        return -other.shape[0] < down < self.shape[0] and -other.shape[1] < across < self.shape[1]

    def holds(self, ground: Ground) -> Mask:
        """Whether each of the ground's cells is on the grid."""
        down, across = ground.rows - self.top, ground.columns - self.left
        return (down >= 0) & (down < self.shape[0]) & (across >= 0) & (across < self.shape[1])

    def cells(self, ground: Ground) -> Counts:
        """The flat indices of those of the ground's cells that are on the grid."""
        flat = (ground.rows - self.top) * self.shape[1] + ground.columns - self.left
        return flat[self.holds(ground)].astype(np.intp)

    def carried(self, grid: np.ndarray, source: "Frame", blank: object) -> np.ndarray:
        """A grid of another frame, with each value on its own ground in this one and `blank` in the other cells."""
        if source == self:
            return grid
        ground = source.ground(np.arange(grid.size))
        moved = np.full(self.shape, blank, dtype=grid.dtype)
        moved.flat[self.cells(ground)] = grid.ravel()[self.holds(ground)]
        return moved
