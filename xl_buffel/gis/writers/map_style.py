"""What the maps and the GIS files have in common: colors, marks, outlines and round numbers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_buffel.planning.plan import Reason
from xl_buffel.planning.work_order import WorkCell

ACCENT = "#1F5C45"
INK = "#1A1A1A"
WHITE = "#FFFFFF"
REASON_COLORS = dict.fromkeys(Reason, "#2FA36B") | {
    Reason.FORCED: "#C0392B",
    Reason.FOLLOW_UP: "#E69F00",
    Reason.CHECK: "#56B4E9",
}
MARK_LABELS = {"circle": "Treat", "triangle": "Follow-up", "square": "Forced", "ring": "Check for plants"}

_MARKS = {Reason.FORCED: "square", Reason.FOLLOW_UP: "triangle", Reason.CHECK: "ring"}


class Spot(NamedTuple):
    """A cell, which may lie beyond the grid."""

    row: int
    column: int


MapCell = Spot | WorkCell


@dataclass(frozen=True)
class View:
    """The rows and columns that a map shows."""

    rows: range
    columns: range

    @classmethod
    def around(cls, cells: Iterable[MapCell], least: tuple[int, int], shape: tuple[int, int]) -> "View":
        """A view of at least this size, centered on some cells, with one to spare on each side.

        It stays within the grid, except to reach cells that lie beyond it.
        """
        spans = []
        axes = zip(*((cell.row, cell.column) for cell in cells), strict=True)
        for used, wanted, limit in zip(axes, least, shape, strict=True):
            low, high = min(used) - 1 if min(used) < 0 else 0, max(used) + 2 if max(used) >= limit else limit
            size = min(max(wanted, max(used) - min(used) + 3), high - low)
            start = min(max((min(used) + max(used) + 1 - size) // 2, low), high - size)
            spans.append(range(start, start + size))
        return cls(*spans)

    def of(self, grid: NDArray[Any]) -> NDArray[Any]:
        """The part of a grid that is in view, with zeros beyond its edges."""
        rows, columns = np.array(self.rows), np.array(self.columns)
        on_rows, on_columns = (rows >= 0) & (rows < grid.shape[0]), (columns >= 0) & (columns < grid.shape[1])
        shown = np.zeros((len(rows), len(columns)), dtype=grid.dtype)
        shown[np.ix_(on_rows, on_columns)] = grid[np.ix_(rows[on_rows], columns[on_columns])]
        return shown

    def holds(self, cell: MapCell) -> bool:
        return cell.row in self.rows and cell.column in self.columns


def mark_of(reason: int) -> str:
    return _MARKS.get(Reason(reason), "circle")


def edges(cells: Iterable[MapCell]) -> Iterator[tuple[int, int, int, int]]:
    """The sides that bound a group of cells, each from one corner's row and column to another's."""
    own = {(cell.row, cell.column) for cell in cells}
    for row, column in sorted(own):
        for side in (0, 1):
            if (row + 2 * side - 1, column) not in own:
                yield row + side, column, row + side, column + 1
            if (row, column + 2 * side - 1) not in own:
                yield row, column + side, row + 1, column + side


def round_step(least: float) -> int:
    """The smallest of 1, 2, 5, 10, 20, ... that is at least this.

    >>> round_step(0.3), round_step(2.1), round_step(640)
    (1, 5, 1000)
    """
    power = 10 ** math.floor(math.log10(max(least, 1)))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def numbered(indices: range, step: int) -> list[int]:
    """The rows or columns that get a label."""
    return [index for index in indices if (index + 1) % step == 0]
