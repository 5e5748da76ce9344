"""The plan on a map, for the field pack and for phones.

Nothing depends on color: a mark's shape tells why a cell is treated, hatching how, and dashes the reserve.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
import shapely
from reportlab.pdfgen.canvas import Canvas
from scipy import ndimage

from xl_buffel.gis.basemap.parts import Basemap
from xl_buffel.gis.writers import map_land
from xl_buffel.gis.writers.map_land import SMALLEST_MARKED_CELL
from xl_buffel.gis.writers.map_style import ACCENT, INK, MARK_LABELS, WHITE, Spot, mark_of
from xl_buffel.gis.writers.pdf_map import MapFrame, Point, draw_lines, draw_tag, isolated, path_through, tag_width
from xl_buffel.gis.writers.pdf_page import MUTED, stroke, write
from xl_buffel.gis.writers.plan_table import all_blocks, is_reserve, method_number, percent
from xl_buffel.model.landscape import Grid
from xl_buffel.planning.crew_day import Day
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.work_order import Block, WorkOrder

BLOCK_LABEL = "Block, in working order"
ROOMY_CELL = 17
"""In points: wide enough to hold its block's number beside its mark."""
PARK = "Park"

_HATCH_ANGLES = ((45,), (0, 90), (135,), (45, 135), (0,), (90,), (0, 45), (90, 135))
_HATCH_COLORS = ("#0B5394", "#7A1F6B", "#00695C")
_HATCH_GAP = 4.5
_PLANNED = "#35B37A"
_BESIDE = ((0, 1), (-1, 0), (1, 0), (0, -1), (-1, 1), (1, 1), (-1, -1), (1, -1))
_MOST_CELLS_TRIED = 6
_ROUTE, _PARKING = "#C2185B", "#0B5394"
_LEAST_ARROW_GAP = 40
_SIGN_WIDTH = 11


def draw_map(
    frame: MapFrame,
    order: WorkOrder,
    basemap: Basemap,
    blocks: Sequence[Block],
    days: Sequence[Day] = (),
    labels: Mapping[int, str] | None = None,
    marks: bool = True,
) -> None:
    """Draw the land, these blocks and the routes of these days. The plan's other blocks are only outlined.

    `labels` gives, by block number, what to write on the blocks instead of their numbers. `marks` says whether each
    cell gets its symbol.
    """
    own = {Spot(cell.row, cell.column) for block in blocks for cell in block.cells}
    # These are shown so that a crew neither treats them nor takes them for an oversight.
    others = [
        block
        for block in (order.blocks if order.days else all_blocks(order))
        if any(frame.view.holds(cell) and (cell.row, cell.column) not in own for cell in block.cells)
    ]
    if frame.size >= ROOMY_CELL:
        blocks = [piece for block in blocks for piece in _pieces(block)]
    with frame.clipped():
        heights = map_land.draw_backdrop(frame, basemap)
        map_land.draw_cells(frame, order, basemap)
        contours = map_land.draw_contours(frame, heights) if heights else {}
        map_land.draw_exclusions(frame, order, basemap)
        map_land.draw_linework(frame, basemap)
        for block in others:
            frame.outline(block.cells, (MUTED, 0.6))
            frame.legend["Other planned work"] = lambda page, x, y: draw_lines(page, [_square(x, y, 5)], (MUTED, 0.6))
        _draw_blocks(frame, order, blocks)
        _draw_routes(frame, days)
        if marks and frame.size >= SMALLEST_MARKED_CELL:
            _draw_marks(frame, order, blocks)
        # Labels give way to those before them.
        _draw_parking(frame, days)
        _label_blocks(frame, order, blocks, labels)
        frame.occupy(map(frame.middle, own), frame.size / 3, frame.size / 3)
        map_land.label_patches(frame, basemap)
        if labels is None:
            for day in days:
                line = shapely.LineString(_on_page(frame, [day.parking, *day.route]))
                frame.occupy(shapely.get_coordinates(shapely.segmentize(line, 6)).tolist(), 3, 3)
            for block in others if frame.size >= ROOMY_CELL else ():
                free = (frame.middle(c) for c in (block.center, *block.cells) if (c.row, c.column) not in own)
                frame.name(f"day {block.day}" if block.day else str(block.number), free, 6.5, MUTED, bold=False)
        map_land.label_contours(frame, contours)


def _pieces(block: Block) -> list[Block]:
    """A block cut where its cells meet only at a corner, so that every outline can carry its number."""
    spots = np.array([(cell.row, cell.column) for cell in block.cells])
    where = tuple((spots - spots.min(axis=0)).T)
    mask = np.zeros(np.ptp(spots, axis=0) + 1, dtype=bool)
    mask[where] = True
    labels, count = ndimage.label(mask)
    return [replace(block, cells=tuple(compress(block.cells, labels[where] == n + 1))) for n in range(count)]


def _draw_blocks(frame: MapFrame, order: WorkOrder, blocks: Sequence[Block]) -> None:
    planned = np.zeros(order.landscape.shape, dtype=bool)
    for cell in (cell for block in blocks if not is_reserve(block, order) for cell in block.cells):
        planned[cell.row, cell.column] = True
    frame.tint(frame.view.of(planned), _PLANNED, 0.3 if frame.size >= SMALLEST_MARKED_CELL else 0.9)
    weight = float(np.clip(frame.size / 10, 0.5, 1.7))
    for block in blocks:
        frame.outline(block.cells, (WHITE, 2 * weight))
    for block in sorted(blocks, key=lambda block: not is_reserve(block, order)):
        if (method := method_number(block, order)) > 1:
            cells = [_square(*frame.middle(cell), frame.size / 2) for cell in block.cells]
            _hatch(frame.page, cells, method, min(_HATCH_GAP, max(frame.size / 3, 2)))
            frame.legend[block.method] = partial(_hatch_swatch, method)
        dashed = INK, 0.8 * weight, (1.5 * weight, 1.2 * weight)
        frame.outline(block.cells, dashed if is_reserve(block, order) else (INK, weight))


def _square(x: float, y: float, radius: float) -> np.ndarray:
    return np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * radius + (x, y)


def _hatch(page: Canvas, squares: list[np.ndarray], method: int, gap: float) -> None:
    """Hatch some squares in a method's pattern. Method 2, the first that was added, takes the first."""
    low, high = np.min(squares, axis=(0, 1)), np.max(squares, axis=(0, 1))
    middle, reach = (low + high) / 2, math.dist(low, high) / 2
    with isolated(page, path_through(page, squares, closed=True)):
        for degrees in _HATCH_ANGLES[(method - 2) % len(_HATCH_ANGLES)]:
            along = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
            centers = middle + np.arange(-reach, reach, gap)[:, None] * (-along[1], along[0])
            lines = np.stack([centers - reach * along, centers + reach * along], axis=1)
            draw_lines(page, lines, (_HATCH_COLORS[(method - 2) % len(_HATCH_COLORS)], gap / 10))


def _hatch_swatch(method: int, page: Canvas, x: float, y: float) -> None:
    _hatch(page, [_square(x, y, 5)], method, 3.4)
    draw_lines(page, [_square(x, y, 5)], (INK, 0.8))


def _draw_marks(frame: MapFrame, order: WorkOrder, blocks: Sequence[Block]) -> None:
    is_roomy = frame.size >= ROOMY_CELL
    for block in blocks:
        for cell in block.cells:
            # The middle cell's mark makes way for the block's number, unless a route runs through it.
            aside = 0.17 if cell == block.center and not block.day and is_roomy else 0
            if cell.reason == Reason.CHECK and is_roomy:
                _chance(percent(cell.chance), frame.page, *frame.at(cell.row + aside + 0.5, cell.column + 0.5))
                frame.legend["Check: chance of a plant"] = partial(_chance, "30%")
            else:
                draw_mark(frame, cell.row + aside, cell.column + aside, cell.reason, hollow=is_reserve(block, order))
            if cell.share < 1 and is_roomy:
                x, y = frame.at(cell.row + 1, cell.column + 0.5)
                write(frame.page, x, y + 2, f"do {percent(cell.share)}", 6, bold=True, align="center", halo=True)


def draw_mark(frame: MapFrame, row: float, column: float, reason: int, hollow: bool = False) -> None:
    mark, radius = mark_of(reason), min(frame.size * 0.24, 3.2 + frame.size / 40)
    draw_symbol(mark, hollow, radius, frame.page, *frame.at(row + 0.5, column + 0.5))
    if not hollow or mark == "ring":
        frame.legend[MARK_LABELS[mark]] = partial(draw_symbol, mark, False, 3.4)


def draw_symbol(mark: str, hollow: bool, radius: float, page: Canvas, x: float, y: float) -> None:
    """Draw one of the marks in MARK_LABELS. A white rim keeps a solid one visible on any ground."""
    page.setFillColor(WHITE if hollow else ACCENT)
    stroke(page, ACCENT if hollow else WHITE, radius / 5)
    if mark == "ring":
        page.setFillColor(WHITE)
        stroke(page, ACCENT, radius / 6)
        page.circle(x, y, 1.3 * radius, fill=1)
        write(page, x, y - 0.72 * radius, "?", 2 * radius, bold=True, align="center")
    elif mark == "circle":
        page.circle(x, y, radius * (0.7 if hollow else 1), fill=1)
    else:
        triangle = np.array([(0, 1.3), (-1.3, -1), (1.3, -1)]) * radius + (x, y)
        corners = _square(x, y, radius) if mark == "square" else triangle
        page.drawPath(path_through(page, [corners], closed=True), fill=1)


def _chance(text: str, page: Canvas, x: float, y: float) -> None:
    page.setFillColor(WHITE)
    stroke(page, ACCENT, 0.5)
    page.ellipse(x - 7.6, y - 4.4, x + 7.6, y + 4.4, fill=1)
    write(page, x, y - 2.2, text, 6.2, align="center")


def _label_blocks(frame: MapFrame, order: WorkOrder, blocks: Sequence[Block], labels: Mapping[int, str] | None) -> None:
    """Tag each block with its number, or else any label for it, the most urgent first in case room runs out."""
    size = 8 if frame.size >= ROOMY_CELL else 6.5
    for block in blocks:
        text = str(block.number) if labels is None else labels.get(block.number)
        spare = is_reserve(block, order)
        if text and (not spare or block.day or frame.size >= ROOMY_CELL):
            frame.tag(text, _spots_for(frame, block, tag_width(text, size)), WHITE if spare else INK, size)
    if any(is_reserve(block, order) for block in blocks):
        frame.legend["Reserve"] = _reserve_swatch
    if not all(is_reserve(block, order) for block in blocks):
        frame.legend[BLOCK_LABEL] = partial(draw_tag, "1", INK)


def _reserve_swatch(page: Canvas, x: float, y: float) -> None:
    draw_lines(page, [_square(x, y, 5)], (INK, 1.2, (2.2, 1.8)))
    draw_symbol("circle", True, 3, page, x, y)


def _spots_for(frame: MapFrame, block: Block, width: float) -> Iterator[Point]:
    """Spots for a block's tag, inside it first, since a number on its edge could be taken for a neighbor's."""
    center = block.cells[0] if block.day and frame.size >= ROOMY_CELL else block.center  # Where the route enters.
    cells = sorted(block.cells, key=lambda cell: math.dist((cell.row, cell.column), (center.row, center.column)))
    for cell in cells[:_MOST_CELLS_TRIED]:
        x, y = frame.middle(cell)
        if frame.size >= ROOMY_CELL:
            yield x + min(width / 2 - frame.size / 2 + 0.01, 0), min(y + max(frame.size / 2 - 5, 6.5), frame.top - 5.01)
        elif len(block.cells) * frame.size**2 > 4 * width * 10:
            yield x, y
        for east, north in _BESIDE:
            yield x + east * (frame.size / 3 + width / 2), y + north * (frame.size / 3 + 4.5)


def _draw_routes(frame: MapFrame, days: Sequence[Day]) -> None:
    """Draw one day's route boldly, with arrows, or only the ways in of several days."""
    if len(days) == 1:
        there = _on_page(frame, [*days[0].way_in, *days[0].way_between[1:]])
        frame.trace("Way back", [_on_page(frame, days[0].way_out)], (WHITE, 3), (_ROUTE, 1.7, (1.7, 1.9)))
        frame.trace("Route", [there], (WHITE, 3.4), (_ROUTE, 1.9))
        _draw_arrows(frame.page, there, frame.size)
    else:
        frame.trace("Way in", [_on_page(frame, day.way_in) for day in days], (_ROUTE, 0.8))


def _on_page(frame: MapFrame, points: Sequence[Point]) -> Grid:
    rows, columns = np.array(points, dtype=float).T
    return np.column_stack(frame.at(rows + 0.5, columns + 0.5))


def _draw_arrows(page: Canvas, points: Grid, cell_width: float) -> None:
    """Draw arrows halfway along steps, clear of the marks in the cells' middles."""
    line = shapely.segmentize(shapely.LineString([points[0], *points]), 1.5 * cell_width)
    corners, since_last = shapely.get_coordinates(line), _LEAST_ARROW_GAP / 2
    page.setFillColor(_ROUTE)
    stroke(page, WHITE, 0.5)
    for start, step in zip(corners, np.diff(corners, axis=0), strict=False):
        length = float(np.hypot(*step))
        since_last += length
        if since_last >= _LEAST_ARROW_GAP and length:
            along, across = step / length, np.array([-step[1], step[0]]) / length
            head = start + step / 2 + np.array([4.5 * along, 3.6 * across - 3 * along, -3.6 * across - 3 * along])
            page.drawPath(path_through(page, [head], closed=True), fill=1)
            since_last = 0


def _draw_parking(frame: MapFrame, days: Sequence[Day]) -> None:
    """Draw a sign where each day parks. Places that are too close to draw apart share one."""
    signs: list[Point] = []
    for day in days:
        x, y = _on_page(frame, [day.parking])[0].tolist()
        is_in_view = frame.left <= x <= frame.right and frame.bottom <= y <= frame.top
        if is_in_view and all(math.dist((x, y), other) > _SIGN_WIDTH for other in signs):
            signs.append((x, y))
            _sign(frame.page, x, y)
            frame.legend[PARK] = _sign
    frame.occupy(signs, _SIGN_WIDTH, _SIGN_WIDTH)


def _sign(page: Canvas, x: float, y: float) -> None:
    page.setFillColor(_PARKING)
    stroke(page, WHITE, 0.8)
    page.circle(x, y, _SIGN_WIDTH / 2 + 0.7, fill=1)
    write(page, x + 0.2, y - 3.1, "P", 8.5, bold=True, color=WHITE, align="center")
