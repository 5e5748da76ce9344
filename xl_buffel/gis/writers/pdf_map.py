"""A map's frame on a page: where each cell falls, which spots labels have taken, and what the legend must explain."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from reportlab.pdfgen.canvas import Canvas

from xl_buffel.gis.features import Shapes
from xl_buffel.gis.place import Place
from xl_buffel.gis.writers.map_style import INK, WHITE, MapCell, Spot, View, edges
from xl_buffel.gis.writers.pdf_page import LEFT, MUTED, RIGHT, printable, stroke, text_width, write
from xl_buffel.model.landscape import Grid, Mask

ABOVE_MAP, BELOW_MAP = 14, 84
"""The room that labels, the legend and the scale bar take."""
BESIDE_MAP = 18
WIDEST_MAP = RIGHT - LEFT - 2 * BESIDE_MAP
POINTS_PER_METER = 72 / 0.0254

Point = tuple[float, float]
Pen = tuple[str, float] | tuple[str, float, tuple[float, ...]]
"""A color, a width, and perhaps a pattern of dashes."""
Symbol = Callable[[Canvas, float, float], object]
"""Draws something small on a page, centered on a point."""

_WIDEST_NAME = 90


class MapFrame:
    """A map of cells that are `size` points wide. With its labels, it hangs from `top`, midway between the `sides`.

    A grid that has no place on the ground is given one whose `crs` is blank.
    """

    def __init__(
        self, page: Canvas, place: Place, view: View, size: float, top: float, sides: Point = (LEFT, RIGHT)
    ) -> None:
        self.page, self.place, self.view, self.size, self.sides = page, place, view, size, sides
        self.width, self.height = size * len(view.columns), size * len(view.rows)
        self.left, self.top = (sum(sides) - self.width) / 2, top - ABOVE_MAP
        self.right, self.bottom = self.left + self.width, self.top - self.height
        self.legend: dict[str, Symbol] = {}
        """Whatever draws on the map adds its symbol here, so the legend shows only what the map does."""
        self._taken = np.empty((0, 4))

    def move_to(self, left: float) -> None:
        self.left, self.right = left, left + self.width

    def at(self, row: Any, column: Any) -> tuple[Any, Any]:
        """Where a cell's north-west corner falls on the page. Takes fractions and arrays too."""
        across, down = column - self.view.columns.start, row - self.view.rows.start
        return self.left + across * self.size, self.top - down * self.size

    def middle(self, cell: MapCell) -> Point:
        return self.at(cell.row + 0.5, cell.column + 0.5)

    def spots(self, cells: Mask) -> list[Spot]:
        """The row and column on the grid of some cells of the view."""
        return [Spot(self.view.rows[row], self.view.columns[column]) for row, column in np.argwhere(cells).tolist()]

    def on_ground(self, x: ArrayLike, y: ArrayLike, place: Place | None = None) -> tuple[Grid, Grid]:
        """The easting and northing of points on the page, as they are or as if the grid had another `place`."""
        rows = self.view.rows.start + (self.top - np.asarray(y)) / self.size
        columns = self.view.columns.start + (np.asarray(x) - self.left) / self.size
        return (place or self.place).centers(rows - 0.5, columns - 0.5)

    def shapes_in_view(self, shapes: Iterable[Any]) -> Shapes:
        """Each shape on the ground as one on the page, cut off a little beyond the frame. It may be left empty."""

        def on_page(east: Grid, north: Grid) -> tuple[Grid, Grid]:
            place = self.place
            return self.at((place.north - north) / place.cell_size, (east - place.west) / place.cell_size)

        (west, east), (south, north) = self.on_ground([self.left - 5, self.right + 5], [self.bottom - 5, self.top + 5])
        near = shapely.clip_by_rect(np.fromiter(shapes, dtype=object), west, south, east, north)
        return np.asarray(shapely.simplify(shapely.transform(near, on_page, interleaved=False), 0.15))

    def lines_of(self, shapes: Iterable[Any]) -> list[Grid]:
        """The points on the page of each line and each polygon's edge that crosses the map."""
        parts = shapely.get_parts(shapely.get_parts(self.shapes_in_view(shapes)))
        lines = np.concatenate([parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts)])
        seen = shapely.intersects(lines, shapely.box(self.left, self.bottom, self.right, self.top))
        return [shapely.get_coordinates(line) for line in lines[seen]]

    def runs(self, cells: Mask) -> Iterator[tuple[float, float, float]]:
        """The left, bottom and width of each run along a row, among some cells of the view."""
        rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
        for row, start, end in zip(rows[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True):
            yield self.left + start * self.size, self.top - (row + 1) * self.size, (end - start) * self.size

    def path_around(self, cells: Mask) -> Any:
        """A path around some cells of the view."""
        path = self.page.beginPath()
        for run in self.runs(cells):
            path.rect(*run, self.size)
        return path

    def clipped(self) -> AbstractContextManager[None]:
        """Cut off drawing at the frame."""
        path = self.page.beginPath()
        path.rect(self.left, self.bottom, self.width, self.height)
        return isolated(self.page, path)

    def tint(self, cells: Mask, color: str, opacity: float = 1, label: str = "") -> None:
        """Color some cells of the view. A `label` explains them in the legend."""
        if cells.any():
            self.fill(self.path_around(cells), color, opacity, label)

    def fill(self, path: Any, color: str, opacity: float, label: str = "") -> None:
        with isolated(self.page):
            self.page.setFillColor(color, alpha=opacity)
            self.page.drawPath(path, stroke=0, fill=1)
        if label:
            self.legend[label] = partial(draw_swatch, color, opacity)

    def trace(self, label: str, lines: Sequence[ArrayLike], *pens: Pen) -> None:
        """Draw lines that are given in points of the page, and explain them in the legend if there are any."""
        if lines:
            draw_lines(self.page, lines, *pens)
            # The sample slopes a little, since a screen would snap a level line to one width.
            self.legend[label] = lambda page, x, y: draw_lines(page, [[(x - 8, y - 1), (x + 8, y + 1)]], *pens)

    def outline(self, cells: Iterable[MapCell], *pens: Pen) -> None:
        draw_lines(self.page, [[self.at(*side[:2]), self.at(*side[2:])] for side in edges(cells)], *pens)

    def occupy(self, spots: Iterable[Point], width: float, height: float) -> None:
        """Keep later labels off a box of this size around each spot."""
        self._taken = np.vstack([self._taken, *((x, y, width, height) for x, y in spots)])

    def claim(self, spots: Iterable[Point], width: float, height: float) -> Point | None:
        """The first spot where a label of this size fits in the frame and covers no other, which is then taken."""
        for x, y in spots:
            fits_across = self.left + width / 2 <= x <= self.right - width / 2
            fits_up = self.bottom + height / 2 <= y <= self.top - height / 2
            overlaps = 2 * abs(self._taken[:, :2] - (x, y)) < self._taken[:, 2:] + (width, height)
            if fits_across and fits_up and not overlaps.all(axis=1).any():
                self.occupy([(x, y)], width, height)
                return x, y
        return None

    def tag(self, text: str, spots: Iterable[Point], fill: str = WHITE, size: float = 8) -> None:
        """Draw a boxed text at the first free spot, if there is one."""
        if spot := self.claim(spots, tag_width(text, size), size + 2):
            draw_tag(text, fill, self.page, *spot, size)

    def name(self, text: str, spots: Iterable[Point], size: float, color: str, bold: bool = True) -> None:
        """Write a name at the first free spot, if there is one."""
        if spot := self.claim(spots, name_width(text, size), size + 1):
            x, y = spot[0], spot[1] - 2.5
            write(self.page, x, y, text, size, bold=bold, color=color, align="center", room=_WIDEST_NAME, halo=True)


def name_width(text: str, size: float) -> float:
    return min(text_width(printable(text), size, bold=True), _WIDEST_NAME)


def tag_width(text: str, size: float = 8) -> float:
    return max(text_width(text, size, bold=True) + 4, size + 2)


def draw_tag(text: str, fill: str, page: Canvas, x: float, y: float, size: float = 8) -> None:
    ink, width, height = INK if fill == WHITE else WHITE, tag_width(text, size), size + 2
    page.setFillColor(fill)
    stroke(page, ink, 0.6)
    page.roundRect(x - width / 2, y - height / 2, width, height, 2, fill=1)
    write(page, x, y - 0.36 * size, text, size, bold=True, color=ink, align="center")


def draw_swatch(color: str, opacity: float, page: Canvas, x: float, y: float) -> None:
    with isolated(page):
        page.setFillColor(color, alpha=opacity)
        stroke(page, MUTED, 0.3)
        page.rect(x - 5, y - 5, 10, 10, fill=1)


@contextmanager
def isolated(page: Canvas, clip: Any = None) -> Iterator[None]:
    """Forget any change of pen afterward, and meanwhile cut off drawing at the path `clip`, if given."""
    page.saveState()
    if clip is not None:
        page.clipPath(clip, stroke=0)
    yield
    page.restoreState()


def path_through(page: Canvas, lines: Iterable[ArrayLike], closed: bool = False) -> Any:
    path = page.beginPath()
    for line in lines:
        start, *rest = np.asarray(line).round(2).tolist()
        path.moveTo(*start)
        for point in rest:
            path.lineTo(*point)
        if closed:
            path.close()
    return path


def draw_lines(page: Canvas, lines: Iterable[ArrayLike], *pens: Pen) -> None:
    """Draw the same lines with each pen in turn."""
    path = path_through(page, lines)
    with isolated(page):
        page.setLineJoin(1)
        for color, width, *dashes in pens:
            stroke(page, color, width)
            page.setDash(list(dashes[0]) if dashes else [])
            page.setLineCap(0 if dashes else 1)
            page.drawPath(path)
