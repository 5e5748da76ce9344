"""Map names of release 1.0.0 that the field pack no longer uses, over the code that draws it now."""

from collections.abc import Iterable
from dataclasses import replace
from enum import IntEnum
from functools import partial

import numpy as np
from reportlab.pdfgen.canvas import Canvas

from xl_buffel.gis.place import Place
from xl_buffel.gis.writers.field_map import draw_mark, draw_symbol
from xl_buffel.gis.writers.map_margins import draw_edges, draw_legend, draw_scale
from xl_buffel.gis.writers.map_style import INK, MARK_LABELS, WHITE, View
from xl_buffel.gis.writers.pdf_map import ABOVE_MAP, BELOW_MAP, WIDEST_MAP, MapFrame, draw_swatch, draw_tag
from xl_buffel.gis.writers.pdf_page import PageColumn, draw_footer
from xl_buffel.model.landscape import Counts
from xl_buffel.planning.work_order import WorkCell, WorkOrder, building_cells, road_cells

Column = PageColumn
GRID_LINE = "#C9CCC8"
GROUND_COLORS = ("#EDEDED", "#FFFFFF", "#BFE0CE", "#A6A6A6", "#484848")


class Ground(IntEnum):
    """What a cell's color shows."""

    OUTSIDE = 0
    OPEN = 1
    TREATED = 2
    ROAD = 3
    BUILDING = 4


GROUND_LABELS = {Ground.ROAD: "Road", Ground.BUILDING: "Building", Ground.OUTSIDE: "Outside the study area"}


def ground(order: WorkOrder) -> Counts:
    landscape = order.landscape
    kinds = np.where(landscape.inside, Ground.OPEN, Ground.OUTSIDE)
    kinds[order.plan.treated] = Ground.TREATED
    kinds[road_cells(landscape, order.settings)] = Ground.ROAD
    kinds[building_cells(landscape)] = Ground.BUILDING
    return kinds


def ground_pixels(kinds: Counts) -> Counts:
    """Red, green and blue for each cell."""
    return np.array([list(bytes.fromhex(color[1:])) for color in GROUND_COLORS], dtype=np.uint8)[kinds]


def finish(page: Canvas, title: str, pages: int) -> None:
    draw_footer(page, title, page.getPageNumber(), pages)
    page.showPage()


class PageMap(MapFrame):
    def __init__(self, page: Canvas, view: View, top: float, height: float) -> None:
        size = min(WIDEST_MAP / len(view.columns), (height - ABOVE_MAP - BELOW_MAP) / len(view.rows), 36)
        self._nowhere = Place("", 0, 0, 1, view.rows.stop, view.columns.stop)
        super().__init__(page, self._nowhere, view, size, top)

    def draw_ground(self, kinds: Counts) -> None:
        for kind, color in enumerate(GROUND_COLORS):
            self.tint(kinds == kind, color)

    def draw_outline(self, cells: Iterable[WorkCell]) -> None:
        self.outline(cells, (INK, min(1.6, self.size / 10)))

    def draw_mark(self, row: int, column: int, reason: int, hollow: bool = False) -> None:
        draw_mark(self, row, column, reason, hollow)

    def draw_tag(self, text: str, corners: Iterable[tuple[float, float]]) -> None:
        self.tag(text, (self.at(*corner) for corner in corners))

    def draw_edges(self, place: Place | None) -> None:
        self.place = place or self._nowhere
        draw_edges(self)

    def draw_key(self, marks: set[str], kinds: Counts, tag: tuple[str, str] | None, elsewhere: bool = False) -> None:
        for kind, label in GROUND_LABELS.items():
            if (kinds == kind).any():
                self.legend[label] = partial(draw_swatch, GROUND_COLORS[kind], 1)
        if elsewhere:
            self.legend["On another page"] = partial(draw_symbol, "circle", True, 3.4)
        if tag:
            self.legend[tag[1]] = partial(draw_tag, tag[0], WHITE)
        for mark in marks:
            self.legend[MARK_LABELS[mark]] = partial(draw_symbol, mark, False, 3.4)
        draw_legend(self)

    def draw_scale(self, cell_size: float, place: Place | None) -> None:
        self.place = replace(place or self._nowhere, cell_size=cell_size)
        draw_scale(self)
