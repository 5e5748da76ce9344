"""Shapes cut along the grid's lines: which cells each one reaches, and by how much."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from xl_buffel.errors import InputError
from xl_buffel.gis.features import LINE, POINT, POLYGON, Shapes, single_parts
from xl_buffel.gis.knots import steps_of
from xl_buffel.gis.place import Place
from xl_buffel.model.landscape import Counts, Grid, Mask

MAX_PIECES, MAX_CROSSINGS = 20_000_000, 3_000_000
# Coordinates rounded to a centimeter leave slivers this thin, in cell widths, where an edge follows a grid line.
_SLIVER = 1e-3
_POLYGONS_AT_ONCE = 1000
_ROUNDING = 1e-11
_EDGE_METERS = 0.02


@dataclass(frozen=True, eq=False)
class Pieces:
    owners: Counts
    """The shape that each piece was cut from."""
    cells: Counts
    """Counted along the rows."""
    sizes: Grid
    """Area in cells, length in cell widths, or 1 for a point."""
    wholes: Grid
    """For each piece, the size of its whole shape, on the grid or off it."""
    shape: tuple[int, int]

    def total(self, weights: Grid | float = 1.0) -> Grid:
        """For each cell, the sum of its pieces' sizes times their weights."""
        sums = np.bincount(self.cells, self.sizes * weights, minlength=self.shape[0] * self.shape[1])
        return sums.astype(float).reshape(self.shape)

    def mean(self, values: Grid) -> Grid:
        """For each cell, the mean of its shapes' values, weighted by size. NaN where there is none."""
        size = self.total()
        return self.total(values[self.owners]) / np.where(size > 0, size, np.nan)


def cut(shapes: Shapes, dimension: int, place: Place) -> Pieces:
    """The pieces of the points, the lines or the polygons among some shapes."""
    parts, owners = single_parts(shapes, dimension)
    if dimension == POLYGON and not shapely.is_valid(parts).all():
        parts, mended = single_parts(shapely.make_valid(parts), POLYGON)
        owners = owners[mended]
    if dimension == POINT:
        index, cells = _cells_at(np.floor(_in_cell_widths(shapely.get_coordinates(parts), place)).astype(int), place)
        sizes, whole = np.ones(len(index)), np.ones(len(parts))
    else:
        index, cells, sizes = _areas(parts, place) if dimension == POLYGON else _lengths(parts, place)
        whole = (shapely.area(parts) if dimension == POLYGON else shapely.length(parts)) / place.cell_size**dimension
    keep = sizes > _SLIVER * np.minimum(whole[index], 1)
    wholes = np.bincount(owners, whole, minlength=len(shapes)).astype(float)
    return Pieces(owners[index[keep]], cells[keep], sizes[keep], wholes[owners[index[keep]]], place.shape)


def cut_all(shapes: Shapes, place: Place) -> list[Pieces]:
    """The pieces of the points, of the lines and of the polygons."""
    return [cut(shapes, dimension, place) for dimension in (POINT, LINE, POLYGON)]


def shared_out(shapes: Shapes, totals: Grid, place: Place) -> Grid:
    """Each shape's total, spread evenly over it and summed in each cell. NaN where no shape reaches."""
    dimensions, sums, sizes = shapely.get_dimensions(shapes), np.zeros(place.shape), np.zeros(place.shape)
    for dimension in (POINT, LINE, POLYGON):
        own = dimensions == dimension
        pieces = cut(shapes[own], dimension, place)
        sums += pieces.total(totals[own][pieces.owners] / pieces.wholes)
        sizes += pieces.total()
    return np.where(sizes > 0, sums, np.nan)


def covered_share(shapes: Shapes, place: Place) -> Grid:
    """The share of each cell inside any polygon. Overlaps count once."""
    merged = shapely.disjoint_subset_union_all(single_parts(shapes, POLYGON)[0])
    return np.minimum(cut(shapely.get_parts(merged), POLYGON, place).total(), 1)


def touched_cells(shapes: Shapes, place: Place) -> Mask:
    """The cells that any shape reaches into, however little. A polygon that only follows a cell's edge does not."""
    size, touched = place.cell_size, np.zeros(place.shape, dtype=bool)
    for dimension in (POINT, LINE, POLYGON):
        half = size / 2 + (-_EDGE_METERS if dimension == POLYGON else _EDGE_METERS)
        parts = single_parts(shapes, dimension)[0]
        shapely.prepare(parts)
        tree = shapely.STRtree(parts)
        for row in range(place.rows):
            x, y = place.centers(row, np.arange(place.columns))
            near = tree.query(shapely.box(x[0] - half, np.min(y) - half, x[-1] + half, np.min(y) + half))
            if len(near):
                cells = shapely.box(x - half, y - half, x + half, y + half)
                touched[row, shapely.STRtree(cells).query(parts[near], predicate="intersects")[1]] = True
    return touched


def area_mean(shapes: Shapes, values: Grid, place: Place) -> Grid:
    """The mean in each cell of the polygons over it, thinned by the share that they cover. NaN where none."""
    return cut(shapes, POLYGON, place).mean(values) * covered_share(shapes, place)


def spot_mean(shapes: Shapes, values: Grid, place: Place) -> Grid:
    """The mean in each cell of the points in it and the lines through it, each counted once. NaN where none."""
    points, lines = cut(shapes, POINT, place), cut(shapes, LINE, place)
    count = points.total() + lines.total(1 / lines.sizes)
    total = points.total(values[points.owners]) + lines.total(values[lines.owners] / lines.sizes)
    return total / np.where(count > 0, count, np.nan)


def _check_reach(cells: float, limit: int) -> None:
    if cells > limit:
        raise InputError(
            f"The file's shapes reach over {limit:,} cells in all, counting overlaps. "
            "Clip it to your site, or merge the shapes that overlap."
        )


def _in_cell_widths(points: Grid, place: Place) -> Grid:
    """Points as distances east and south of the grid's corner, so that every grid line is a whole number."""
    return (points - (place.west, place.north)) / (place.cell_size, -place.cell_size)


def _cells_at(squares: Counts, place: Place) -> tuple[Counts, Counts]:
    """Of some pairs of a column and a row: the indices of those on the grid, and their cells."""
    index = np.flatnonzero(((squares >= 0) & (squares < (place.columns, place.rows))).all(axis=1))
    return index, squares[index, 1] * place.columns + squares[index, 0]


def _runs(firsts: Counts, lengths: Counts) -> tuple[Counts, Counts]:
    """Runs of whole numbers that count up, end to end: the run of each number, and the numbers.

    >>> [each.tolist() for each in _runs(np.array([5, 20]), np.array([3, 1]))]
    [[0, 0, 0, 1], [5, 6, 7, 20]]
    """
    run = np.repeat(np.arange(len(firsts)), lengths)
    return run, firsts[run] + np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def _strokes(lines: Shapes, place: Place) -> tuple[Counts, Grid, Grid]:
    """Cut lines into straight strokes that cross no grid line, and give each one's line, middle and move.

    Every step is cut by itself, so it costs nothing if a line crosses itself.
    """
    owners, steps = steps_of(lines)
    starts, ends = _in_cell_widths(steps[:, 0], place), _in_cell_widths(steps[:, 1], place)
    moves = ends - starts
    # A step is cut at its ends and at each grid line. `along` is how far along its step a cut lies, from 0 to 1.
    cut_steps: list[Counts] = [np.arange(len(steps))] * 2
    along = [np.zeros(len(steps)), np.ones(len(steps))]
    for axis, size in enumerate((place.columns, place.rows)):
        low, high = np.clip(np.sort(np.floor([starts[:, axis], ends[:, axis]]), axis=0), -1, size).astype(int)
        _check_reach((high - low).sum(), MAX_CROSSINGS)
        step, grid_lines = _runs(low + 1, high - low)
        cut_steps.append(step)
        along.append((grid_lines - starts[step, axis]) / moves[step, axis])
    step, share = np.concatenate(cut_steps), np.concatenate(along)
    order = np.lexsort((share, step))
    step, share = step[order], share[order]
    stroke = np.flatnonzero((np.diff(step) == 0) & (np.diff(share) > 0))
    step, before, after = step[stroke], share[stroke, None], share[stroke + 1, None]
    return owners[step], starts[step] + moves[step] * (before + after) / 2, moves[step] * (after - before)


def _lengths(lines: Shapes, place: Place) -> tuple[Counts, Counts, Grid]:
    """For each line and each cell that it enters: the line, the cell, and the length in cell widths."""
    owners, middles, moves = _strokes(lines, place)
    inside, cells = _cells_at(np.floor(middles).astype(int), place)
    pairs, pair = np.unique(owners[inside] * place.rows * place.columns + cells, return_inverse=True)
    return *np.divmod(pairs, place.rows * place.columns), np.bincount(pair, np.hypot(*moves[inside].T)).astype(float)


def _areas(polygons: Shapes, place: Place) -> tuple[Counts, Counts, Grid]:
    """For each polygon and each cell that it reaches: the polygon, the cell, and the share that is covered."""
    _check_reach(np.minimum(shapely.area(polygons) / place.cell_size**2, math.prod(place.shape)).sum(), MAX_PIECES)
    batches = np.array_split(np.arange(len(polygons)), len(polygons) // _POLYGONS_AT_ONCE + 1)
    found = [_shares(polygons[batch], batch, place) for batch in batches]
    owners, cells, shares = map(np.concatenate, zip(*found, strict=True))
    return owners, cells, shares


def _shares(polygons: Shapes, numbers: Counts, place: Place) -> tuple[Counts, Counts, Grid]:
    """Work out `_areas` for the few polygons that have these numbers.

    This is the trapezoid rule for a polygon's area, taken cell by cell. With outlines counterclockwise and holes
    clockwise, a stroke that runs south adds all the ground east of it in its row, and one that runs north takes that
    ground away again.
    """
    rings, polygon_of = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    ring, middles, moves = _strokes(rings, place)
    in_a_row = (middles[:, 1] >= 0) & (middles[:, 1] < place.rows)
    (x, y), southward = middles[in_a_row].T, moves[in_a_row, 1]
    # A spare column at the east end takes the strokes beyond it. Those west of the grid count as on its edge.
    x, layout = np.clip(x, 0, place.columns), (max(len(polygons), 1), place.rows, place.columns + 1)
    spots = np.ravel_multi_index((polygon_of[ring[in_a_row]], y.astype(int), x.astype(int)), layout)
    spots, spot = np.unique(spots, return_inverse=True)
    rise = np.bincount(spot, southward)
    # How much of each cell's east side is inside: a running sum that starts anew with each polygon's row.
    running = np.cumsum(rise)
    east_side = running - (running - rise)[np.searchsorted(spots, spots - spots % layout[2])]
    shares = east_side - np.bincount(spot, southward * (x % 1))
    # Between the cells that the outline passes through, a row is wholly inside or wholly outside.
    _, filled = _runs(spots[:-1] + 1, np.where(east_side[:-1] > 0.5, np.diff(spots) - 1, 0))
    owners, rows, columns = np.unravel_index(np.concatenate([spots, filled]), layout)
    inside, cells = _cells_at(np.column_stack([columns, rows]), place)
    shares = np.concatenate([np.where(shares > 1 - _ROUNDING, 1.0, shares), np.ones(len(filled))])
    return numbers[owners[inside]], cells, shares[inside]
