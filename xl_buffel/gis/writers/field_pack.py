"""The printed field pack: an overview, and then a page for each day or work area, with its map and record form."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np
import shapely

from xl_buffel.gis.basemap.parts import NO_BASEMAP, Basemap
from xl_buffel.gis.place import Place
from xl_buffel.gis.writers.access import Roads, distance_text
from xl_buffel.gis.writers.field_map import BLOCK_LABEL, PARK, ROOMY_CELL, draw_map
from xl_buffel.gis.writers.map_margins import draw_margins, georeference
from xl_buffel.gis.writers.map_style import INK, MapCell, Spot, View, round_step
from xl_buffel.gis.writers.pdf_map import (
    ABOVE_MAP,
    BELOW_MAP,
    BESIDE_MAP,
    POINTS_PER_METER,
    WIDEST_MAP,
    MapFrame,
    Point,
    draw_tag,
)
from xl_buffel.gis.writers.pdf_page import (
    BOTTOM,
    LEFT,
    MUTED,
    RIGHT,
    TABLE_HEAD,
    Document,
    PageColumn,
    height_needed,
    stroke,
    table,
    write,
)
from xl_buffel.gis.writers.plan_table import (
    all_blocks,
    block_reason,
    day_title,
    is_reserve,
    percent,
    plan_title,
    team_of,
)
from xl_buffel.gis.writers.shape_files import squares
from xl_buffel.gis.writers.work_areas import WorkArea, days_and_areas, only_days
from xl_buffel.model.methods import works_by_hand
from xl_buffel.model.settings import RULE_NAMES, rule_label
from xl_buffel.phrases import counted
from xl_buffel.planning.crew_day import Day
from xl_buffel.planning.work_order import Block, WorkOrder

_LARGEST_CELL, _LARGEST_OVERVIEW_CELL = 38, 36
_SCALES = [round(step * 10**power) for power in range(1, 8) for step in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 9)]
_SIDE_MAP_WIDTH = 160
_WORTH_A_SIDE_MAP = 1.5
"""The work gets a map of its own, beside one of the whole walk, if its cells are then this many times as wide."""
_ROOM_AROUND_PARKING = 0.06
"""As a share of the width of a walk, so that the sign has room however long that is."""

_INDEX_ROW, _NOTE_HEIGHT, _GAP = 13, 16, 6
_MOST_ROWS_IN_ONE_TABLE, _MOST_ROWS = 8, 15
_INDEX = [PageColumn("", 44), PageColumn("For", 62), PageColumn("Blocks", 62)]
_INDEX += [PageColumn(title, 30, "right") for title in ("Acres", "Hours", "Page")]

# Each row of boxes, by caption and relative width.
_SPRAYING = (
    {"Date": 3, "Start time": 2, "End time": 2, "People": 2, "Applicator": 4, "Certificate": 3},
    {"Product": 3, "EPA number": 2, "Mix percent": 2, "Weather": 3, "Notes": 6},
)
_BY_HAND = ({"Date": 3, "Start time": 2, "End time": 2, "People": 2, "Bags": 2, "Leader": 3, "Notes": 5},)
_ADVICE = (
    "Hours spent are person-hours with walking; 0 for a block not begun. Count plants before treating. "
    "Give the share of a block left unfinished, and the row and column of a new patch."
)
_BOX_HEIGHT, _ROW_HEIGHT, _ADVICE_HEIGHT = 25, 18, 13
_MOST_LINES, _MOST_TABLES = 10, 2
_TALLEST_TABLE, _TALLEST_ON_A_DAY = 270, 216
"""Lines grow to hold what is said about a block, unless that takes more than this from the map. A route needs room."""
_ON_THE_MAP_PAGE = _MOST_LINES * _MOST_TABLES - 1
_ON_A_FURTHER_PAGE = 32
_MIX = ("Gallons of mix", "Gallons")
"""Asked for each block, as in the Work log. A day's total, copied to each of its rows, would count many times."""
_TO_FILL = ("Hours spent", "Plants found", *_MIX, "Share done")
_NUMBERS = ("Acres", "Plan h")
# The columns and their widths, for one table across the page, and for two side by side.
_WIDTHS = {
    1: {"Block": 32, "Row, col.": 39, "Position": 80, "Acres": 28, "Plan h": 30, "About": 118}
    | {"Hours spent": 51, "Plants found": 53, "Gallons of mix": 59, "Share done": 49},
    2: {"Block": 30, "Row, col.": 40, "Acres": 28}
    | {"Hours spent": 52, "Plants found": 54, "Gallons": 36, "Share done": 50},
}


def write_field_pack(
    path: Path,
    order: WorkOrder,
    place: Place | None,
    basemap: Basemap = NO_BASEMAP,
    days: Collection[int] | None = None,
) -> None:
    """Write a PDF of the overview and the planned work, or with `days`, of only the days with those numbers."""
    areas = days_and_areas(only_days(order, {0, *(day.number for day in order.days)} if days is None else days))
    pack = _Pack(order, place, basemap)
    if days is None:
        pack.draw_overview(areas)
    for area in areas:
        pack.draw_area(area)
    pack.save(path, f"{plan_title(order)}. Inputs {order.inputs_code}" if order.inputs_code else plan_title(order))


class _Pack(Document):
    def __init__(self, order: WorkOrder, place: Place | None, basemap: Basemap) -> None:
        super().__init__(plan_title(order))
        self.order = order
        self.place = place or Place("", 0, 0, order.settings.cell_size, *order.landscape.shape)
        self.basemap = basemap if place else replace(basemap, lines={}, patches=())
        self._roads = Roads(order, self.place, self.basemap)
        self._patches = shapely.STRtree([shape for _, shape in self.basemap.patches])
        self._block_sizes = {block.number: len(block.cells) for block in all_blocks(order)}

    def draw_overview(self, areas: Sequence[WorkArea]) -> None:
        """Draw the first page: the year's totals, a map of the whole site, and an index of the other pages."""
        order, rule, shape = self.order, self.order.settings.rule, self.place.shape
        self.heading(plan_title(order), f"Field pack. {rule_label(rule)}: {RULE_NAMES[rule]}.")
        self.figures(_totals(order), 16)
        tables = 1 if len(areas) <= _MOST_ROWS_IN_ONE_TABLE else 2
        rows = min(math.ceil(len(areas) / tables), _MOST_ROWS)
        room = self.top - BOTTOM - ABOVE_MAP - BELOW_MAP - TABLE_HEAD - rows * _INDEX_ROW - _NOTE_HEIGHT - _GAP

        days = [area.day for area in areas if area.day]
        parking = [Spot(*map(round, day.parking)) for day in days]
        view = View.around([Spot(0, 0), Spot(shape[0] - 1, shape[1] - 1), *parking], shape, shape)
        size = min(WIDEST_MAP / len(view.columns), room / len(view.rows), _LARGEST_OVERVIEW_CELL)
        frame = MapFrame(self.page, self.place, view, size, self.top)
        blocks = [block for area in areas for block in area.blocks]
        draw_map(frame, order, self.basemap, blocks, days, _overview_labels(areas), marks=not days)
        frame.legend.pop(BLOCK_LABEL, None)
        if len(days) < len(areas):
            frame.legend["Block 1, on map A"] = partial(draw_tag, "1A", INK)
        if days:
            frame.legend["Day"] = partial(draw_tag, "1", INK)
        draw_margins(frame)

        self.top = frame.bottom - BELOW_MAP - _GAP
        if areas:
            first_pages = accumulate((1 + len(_further_pages(area)) for area in areas), initial=2)
            lines = [_index_line(area, order, page) for area, page in zip(areas, first_pages, strict=False)]
            self._draw_tables(_INDEX, lines, tables, rows, _INDEX_ROW, _note(order, len(areas) - tables * rows))
        else:
            write(self.page, LEFT, self.top - 12, "There is nothing to treat in this plan.", 11, bold=True)
        self._end_map_page("Overview", frame)

    def draw_area(self, area: WorkArea) -> None:
        """Draw the page of a day or area: what it takes, a map at a round scale, and the record form."""
        title, team = _title(area, self.order), team_of(area.blocks[0], self.order)
        self.heading(title, _summary(area, self.order), team)
        if area.day:
            self.figures(self._day_figures(area.day), 11)
        sprays = not works_by_hand(area.blocks[0].method)
        boxes = _SPRAYING if sprays else _BY_HAND
        # The blocks and at least one blank line go in as few tables as leave the map its share of the page.
        blocks = area.blocks[:_ON_THE_MAP_PAGE]
        tables = math.ceil((len(blocks) + 1) / _MOST_LINES)
        least_lines = min(math.ceil((len(blocks) + 2) / tables), _MOST_LINES)
        facts = [self._facts(block) for block in blocks]
        wanted = max(height_needed(each["About"], _WIDTHS[1]["About"]) for each in facts) if tables == 1 else 0
        has_room = wanted * least_lines <= (_TALLEST_ON_A_DAY if area.day else _TALLEST_TABLE)
        row_height = max(_ROW_HEIGHT, wanted) if has_room else _ROW_HEIGHT
        if not has_room:  # Run together, a short place and a long reason still fit on two lines.
            facts = [each | {"About": each["About"].replace("\n", ". ")} for each in facts]
        form_height = _BOX_HEIGHT * len(boxes) + 2 * _GAP + TABLE_HEAD + row_height * least_lines + _ADVICE_HEIGHT
        frames = self._draw_maps(area, self.top - ABOVE_MAP - BELOW_MAP - form_height - BOTTOM)

        self.top = frames[0].bottom - BELOW_MAP - _GAP
        self._draw_boxes(boxes)
        lines = int((self.top - TABLE_HEAD - _ADVICE_HEIGHT - BOTTOM) / row_height + 1e-6)
        self._draw_block_lines(facts, tables, lines, row_height, _ADVICE, sprays)
        self._end_map_page(f"{title}: {team}", *frames)
        for blocks in _further_pages(area):
            self.heading(f"{title}, continued", "The rest of its blocks.", team)
            self.top -= _GAP
            self._draw_block_lines(
                [self._facts(block) for block in blocks], 1, len(blocks) + 1, _ROW_HEIGHT, "", sprays
            )
            self.end_page()

    def _end_map_page(self, bookmark: str, *frames: MapFrame) -> None:
        key = f"page {self.page.getPageNumber()}"
        self.page.bookmarkPage(key)
        self.page.addOutlineEntry(bookmark, key)
        self.end_page()
        for frame in frames if self.place.crs else ():
            georeference(frame)

    def _day_figures(self, day: Day) -> dict[str, str]:
        def length(points: Sequence[Point]) -> str:
            return distance_text(self.place.cell_size * sum(map(math.dist, points, points[1:])))

        if self.place.crs:
            utm, degrees = _position(self.place, *day.parking)
            parking = {f"Park here: {utm}": degrees}
        else:
            parking = {"Park here": f"Row {round(day.parking[0]) + 1}, column {round(day.parking[1]) + 1}"}
        lengths = {"Way in": length(day.way_in), "Whole route": length(day.route)}
        return parking | lengths | {"Walking": _clock(day.walking_hours), "Work": _clock(day.work_hours)}

    def _draw_maps(self, area: WorkArea, height: float) -> list[MapFrame]:
        """Draw the work with the way to it, or if that is long, the work beside a small map of the whole walk."""
        day = area.day
        with_the_way: list[MapCell] = [*area.cells, *self._approach(area)]
        whole = self._fitted(with_the_way, WIDEST_MAP, height)
        close = self._fitted(area.cells, WIDEST_MAP - (_SIDE_MAP_WIDTH if day else 0), height)
        is_far = whole.size < ROOMY_CELL and close.size >= _WORTH_A_SIDE_MAP * whole.size
        frame = close if is_far else whole
        frames = [frame]
        if day and is_far:
            frame.move_to(LEFT + BESIDE_MAP)
            beside = self._fitted(with_the_way, RIGHT - frame.right - 1.5 * BESIDE_MAP, frame.height)
            beside.move_to(RIGHT - beside.width)
            draw_map(beside, self.order, self.basemap, area.blocks, [day], labels={})
            _finish_side_map(beside, frame.view)
            frame.legend[PARK] = beside.legend[PARK]
            frames.append(beside)
        draw_map(frame, self.order, self.basemap, area.blocks, [day] if day else [])
        draw_margins(frame)
        return frames

    def _approach(self, area: WorkArea) -> list[Spot]:
        """The cells of a day's route and around its parking place, or else those of the road nearest each block."""
        if area.day is None:
            return [road for block in area.blocks if (road := self._roads.access(block).road)]
        route = [Spot(*map(round, point)) for point in area.day.route]
        (row, column), room = route[0], int(_ROOM_AROUND_PARKING * np.ptp(area.day.route, axis=0).max())
        return [*route, Spot(row - room, column - room), Spot(row + room, column + room)]

    def _fitted(self, cells: Sequence[MapCell], width: float, height: float) -> MapFrame:
        """The frame that fills this room at the largest round scale that shows these cells."""
        tight = View.around(cells, (1, 1), self.place.shape)
        most = min(height / len(tight.rows), width / len(tight.columns), _LARGEST_CELL)
        size = next(size for scale in _SCALES if (size := self.place.cell_size * POINTS_PER_METER / scale) <= most)
        view = View.around(cells, (int(height / size), int(width / size)), self.place.shape)
        return MapFrame(self.page, self.place, view, size, self.top)

    def _draw_boxes(self, rows: Sequence[Mapping[str, int]]) -> None:
        stroke(self.page, MUTED, 0.5)
        for boxes in rows:
            x, unit = float(LEFT), (RIGHT - LEFT) / sum(boxes.values())
            for caption, width in boxes.items():
                self.page.rect(x, self.top - _BOX_HEIGHT, width * unit, _BOX_HEIGHT)
                write(self.page, x + 3, self.top - 7.5, caption, 6.5, color=MUTED, room=width * unit - 6)
                x += width * unit
            self.top -= _BOX_HEIGHT
        self.top -= _GAP

    def _draw_block_lines(
        self, blocks: Sequence[Mapping[str, str]], tables: int, lines: int, height: float, note: str, sprays: bool
    ) -> None:
        """Draw a line of the form for each block, from its facts. The lines that are left over are blank."""
        columns = [
            PageColumn(title, width, "right" if title in _NUMBERS else "left", to_fill=title in _TO_FILL)
            for title, width in _WIDTHS[tables].items()
            if (title != "Position" or self.place.crs) and (title not in _MIX or sprays)
        ]
        rows = [[facts.get(column.title, "") for column in columns] for facts in blocks]
        self._draw_tables(columns, rows + [[]] * (tables * lines - len(rows)), tables, lines, height, note)

    def _draw_tables(
        self,
        columns: Sequence[PageColumn],
        rows: Sequence[list[str]],
        tables: int,
        lines: int,
        height: float,
        note: str,
    ) -> None:
        """Draw rows in tables side by side, each of so many lines, with a note below."""
        span = (RIGHT - LEFT + _GAP) / tables
        for at in range(tables):
            sides = LEFT + at * span, LEFT + (at + 1) * span - _GAP
            table(self.page, self.top, columns, rows[at * lines : (at + 1) * lines], height, sides)
        write(self.page, LEFT, self.top - TABLE_HEAD - lines * height - 10, note, 7, color=MUTED)

    def _facts(self, block: Block) -> dict[str, str]:
        """A block's line of the form. It is found by the cell where a day's route enters it, or else by its middle."""
        cell = block.cells[0] if block.day else block.center
        is_spare = is_reserve(block, self.order) and not block.day
        note = "reserve" if is_spare else "part" if len(block.cells) < self._block_sizes[block.number] else ""
        cells = squares(self.place, [(each.row, each.column) for each in block.cells], width=0.998)
        where = sorted({self.basemap.patches[index][0] for index in self._patches.query(cells, "intersects")[1]})
        where.append("" if block.day else self._roads.access(block).directions)
        where += [f"do {percent(c.share)} of cell {c.row + 1}, {c.column + 1}" for c in block.cells if c.share < 1]
        return {
            "Block": f"{block.number}\n{note}".strip(),
            "Row, col.": f"{cell.row + 1}, {cell.column + 1}",
            "Position": "\n".join(_position(self.place, cell.row, cell.column)) if self.place.crs else "",
            "Acres": _acres([block], self.order),
            "Plan h": _hours([block]),
            "About": f"{'; '.join(filter(None, where))}\n{block_reason(block)}".strip(),
        }


def _further_pages(area: WorkArea) -> list[tuple[Block, ...]]:
    """The blocks of each extra page, for the rare day with more of them than fit under its map."""
    starts = range(_ON_THE_MAP_PAGE, len(area.blocks), _ON_A_FURTHER_PAGE)
    return [area.blocks[start : start + _ON_A_FURTHER_PAGE] for start in starts]


def _finish_side_map(frame: MapFrame, close: View) -> None:
    """Give the small map of the whole walk its frame, a box around what the close map shows, and a scale bar."""
    page, meters_per_point = frame.page, frame.place.cell_size / frame.size
    stroke(page, INK, 0.8)
    with frame.clipped():
        corner = frame.at(close.rows.stop, close.columns.start)
        page.rect(*corner, len(close.columns) * frame.size, len(close.rows) * frame.size)
    page.rect(frame.left, frame.bottom, frame.width, frame.height)
    write(page, frame.left, frame.top + 4, "The whole walk", 7.5, bold=True)
    meters = round_step(25 * meters_per_point)
    end, y = frame.left + meters / meters_per_point, frame.bottom - 9
    page.lines([(frame.left, y, end, y), (frame.left, y, frame.left, y + 4), (end, y, end, y + 4)])
    write(page, end + 4, y - 1, f"{meters:,} m", 7)


def _totals(order: WorkOrder) -> dict[str, str]:
    figures = {"Crew days": f"{len(order.days):,}"} if order.days else {"Blocks": f"{len(order.blocks):,}"}
    figures |= {"Acres to treat": _acres(order.blocks, order), "Person-hours": f"{order.plan.hours:,.1f}"}
    if order.days:
        figures["Of them walking"] = f"{sum(day.people * day.walking_hours for day in order.days):,.1f}"
    figures["Cost"] = f"${order.plan.dollars:,.0f}"
    if order.reserve:
        figures["Hours in reserve"] = _hours(order.reserve)
    return figures


def _overview_labels(areas: Sequence[WorkArea]) -> dict[int, str]:
    """Labels by block number: a day's number on its largest block, and on any other block its number and map."""
    labels: dict[int, str] = {}
    days_at: dict[Spot, dict[int, int]] = defaultdict(dict)
    for area in reversed(areas):
        if area.day:
            largest = max(area.blocks, key=lambda block: len(block.cells))
            days_at[Spot(largest.center.row, largest.center.column)][area.day.number] = largest.number
        else:
            labels |= {block.number: f"{block.number}{area.name}" for block in area.blocks}
    # A dense cell may take several days, which then share a label.
    return labels | {block_of[min(block_of)]: _runs(block_of) for block_of in days_at.values()}


def _index_line(area: WorkArea, order: WorkOrder, page: int) -> list[str]:
    blocks = _counted_blocks(area, order)
    work = [_runs({block.number for block in blocks}), _acres(blocks, order), _hours(blocks)]
    return [_title(area, order), team_of(area.blocks[0], order), *(work if blocks else ["reserve", "", ""]), str(page)]


def _note(order: WorkOrder, unlisted: int) -> str:
    notes = ["The most valuable days come first."] if order.days else []
    if unlisted > 0:
        notes.append(f"{unlisted:,} more pages follow these. The Crew list has all of the plan.")
    if spare := order.plan.spare_days:
        notes.append(f"If hours are left, print spare days, from day {spare[0].number} on, with Some days of the pack.")
    return " ".join(notes)


def _runs(numbers: Collection[int]) -> str:
    """Numbers as runs, such as "1-3, 7"."""
    firsts, lasts = (sorted(number for number in numbers if number + step not in numbers) for step in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))


def _title(area: WorkArea, order: WorkOrder) -> str:
    return day_title(area.day, order) if area.day else f"Map {area.name}"


def _summary(area: WorkArea, order: WorkOrder) -> str:
    blocks = _counted_blocks(area, order)
    if not blocks:
        return "Reserve only: treat these blocks if hours are left when all others are done."
    acres = _acres(blocks, order)
    work = f"{acres} acre{'' if acres == '1' else 's'} in {counted(len(blocks), 'block')}, {_hours(blocks)}"
    if area.day is None:
        return f"{work} person-hours. Work the lowest numbers first."
    people = "1 person" if area.day.people == 1 else f"{area.day.people} people"
    return f"{people}, {work} person-hours. The route is computed from the terrain: judge the ground yourselves."


def _counted_blocks(area: WorkArea, order: WorkOrder) -> list[Block]:
    """The blocks in a page's totals: all of a day's, and otherwise those that are not in reserve."""
    return [block for block in area.blocks if area.day or not is_reserve(block, order)]


def _acres(blocks: Sequence[Block], order: WorkOrder) -> str:
    acres = sum(block.size for block in blocks) * order.settings.cell_acres
    return f"{acres:,.1f}".removesuffix(".0") if acres >= 1 else f"{acres:.2g}"


def _hours(blocks: Sequence[Block]) -> str:
    return f"{sum(block.hours for block in blocks):,.1f}"


def _position(place: Place, row: float, column: float) -> tuple[str, str]:
    """A point in UTM, and in latitude and longitude. Whole numbers are the middles of cells."""
    _, easting, northing = place.utm(row, column)
    latitude, longitude = place.latitude_longitude(row, column)
    return f"{easting:.0f} E {northing:.0f} N", f"{latitude:.5f}, {longitude:.5f}"


def _clock(hours: float) -> str:
    """Hours and minutes.

    >>> _clock(1.5), _clock(0.2)
    ('1 h 30 min', '12 min')
    """
    whole, minutes = divmod(round(60 * hours), 60)
    return f"{whole} h {minutes:02} min" if whole else f"{minutes} min"
